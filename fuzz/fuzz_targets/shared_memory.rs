#![no_main]

use starling_transport::shm::fuzz as check;

include!("../entry.rs");
