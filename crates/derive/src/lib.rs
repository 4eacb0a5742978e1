//! `#[derive(DdsType)]`. Use it through `starling-dds`, or together with `starling-cdr`.
//!
//! ```
//! use starling_cdr::DdsType;
//! use starling_derive::DdsType;
//!
//! #[derive(DdsType)]
//! #[dds(name = "plant::Reading")]
//! struct Reading {
//!     #[key]
//!     sensor: u32,
//!     celsius: f32,
//! }
//!
//! assert_eq!(Reading::dds_type().name(), Some("plant::Reading"));
//! assert_eq!(Reading { sensor: 7, celsius: 21.5 }.key(), 7);
//! ```
//!
//! [`DdsType`](macro@DdsType) lists the attributes.

mod alias;
mod attributes;
mod bits;
mod enumeration;
mod form;
mod ids;
mod item;
mod structure;
#[cfg(test)]
mod tests;
mod union;

use proc_macro2::TokenStream;
use syn::{Data, DeriveInput, Error, Fields, Result};

use crate::attributes::Attributes;

#[doc = include_str!("reference.md")]
#[proc_macro_derive(DdsType, attributes(dds, key))]
pub fn derive_dds_type(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as DeriveInput);
    expand(&input).unwrap_or_else(Error::into_compile_error).into()
}

fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let attributes = Attributes::parse(&input.attrs)?;
    let refuse = |message| Err(Error::new_spanned(&input.ident, message));
    match &input.data {
        Data::Struct(data) => match &data.fields {
            Fields::Unnamed(fields) if fields.unnamed.len() == 1 => {
                alias::expand(input, attributes, &fields.unnamed[0])
            }
            Fields::Unnamed(_) => refuse("the members of a DDS struct need names"),
            fields if attributes.bitmask => bits::expand_bitmask(input, attributes, fields),
            fields if attributes.bitset => bits::expand_bitset(input, attributes, fields),
            fields => structure::expand(input, attributes, fields),
        },
        Data::Enum(data) if data.variants.is_empty() => refuse("a DDS enum needs a variant"),
        Data::Enum(data) => {
            let has_data = data.variants.iter().any(|variant| !variant.fields.is_empty());
            if has_data || attributes.discriminator.is_some() {
                union::expand(input, attributes, data)
            } else {
                enumeration::expand(input, attributes, data)
            }
        }
        Data::Union(_) => refuse("write a DDS union as an `enum` whose variants hold data"),
    }
}
