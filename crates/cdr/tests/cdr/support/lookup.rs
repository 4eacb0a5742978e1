//! A client of the TypeLookup service.

use starling_cdr::Type;
use starling_cdr::discovery::{LookupRequest, TypeId, TypeStore, Unresolved};

pub(crate) const SERVER: [u8; 16] = [1; 16];

pub(crate) fn request(types: &[TypeId]) -> LookupRequest<'_> {
    LookupRequest { writer: [2; 16], sequence_number: 1, participant: SERVER, types }
}

pub(crate) fn reply(server: &TypeStore, types: &[TypeId]) -> Vec<u8> {
    server.answer(&request(types).get_types(), SERVER).unwrap().unwrap()
}

pub(crate) fn learn(client: &mut TypeStore, server: &TypeStore, id: TypeId) -> Type {
    loop {
        match client.resolve(id) {
            Ok(ty) => return ty,
            Err(Unresolved::Invalid(error)) => panic!("{error}"),
            Err(Unresolved::Missing(types)) => {
                assert!(client.receive(&reply(server, &types)).unwrap().learned > 0);
            }
        }
    }
}
