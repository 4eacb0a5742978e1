//! A struct with one unnamed field, as a `typedef`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DeriveInput, Field, Result};

use crate::attributes::Attributes;
use crate::form::Typed;
use crate::item::{Item, write_and_read};

pub(crate) fn expand(
    input: &DeriveInput,
    attributes: Attributes,
    field: &Field,
) -> Result<TokenStream> {
    let item = Item::new(input, attributes.allow("a typedef", &["name", "crate"])?)?;
    let attributes = Attributes::of(&field.attrs, "the field of a typedef", &["bound", "idl"])?;
    let (ty, target) = (&field.ty, Typed::new(&field.ty, &attributes)?.cdr());

    let methods = write_and_read(
        quote!(#target::write(&self.0, writer)),
        quote!(#target::read(reader).map(Self)),
    );
    let cdr = item.implement_cdr(
        quote!(#target::LAYOUT),
        quote!(__cdr::Type::alias(name, #target::describe(scope)?)),
        quote! {
            #methods

            #[inline]
            fn write_cell(&self, writer: &mut __cdr::Writer<'_>) -> __cdr::Result<(), __cdr::EncodeError> {
                #target::write_cell(&self.0, writer)
            }

            #[inline]
            fn read_cell(reader: &mut __cdr::Reader<'_>) -> __cdr::Result<Self, __cdr::DecodeError> {
                #target::read_cell(reader).map(Self)
            }
        },
    );
    let discriminator = item.implement_if(
        quote!(__cdr::Discriminator for),
        Some(quote!(#ty: __cdr::Discriminator)),
        quote! {
            const KNOWN_BITS: u64 = <#ty as __cdr::Discriminator>::KNOWN_BITS;

            #[inline]
            fn label(&self) -> i64 {
                __cdr::Discriminator::label(&self.0)
            }

            fn nth(index: usize) -> __cdr::Option<Self> {
                <#ty as __cdr::Discriminator>::nth(index).map(Self)
            }
        },
    );
    let literal = item.implement_if(
        quote!(__cdr::HasLiteral for),
        Some(quote!(#ty: __cdr::HasLiteral)),
        quote! {
            fn literal(&self) -> __cdr::Literal {
                __cdr::HasLiteral::literal(&self.0)
            }
        },
    );
    let key = item.implement_whole_key();
    Ok(item.finish(quote!(#cdr #discriminator #literal #key)))
}
