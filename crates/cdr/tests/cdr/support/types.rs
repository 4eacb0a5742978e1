//! Derived types that cover the type system.

use std::collections::BTreeMap;

use starling_cdr::LongDouble;
use starling_derive::DdsType;

macro_rules! types {
    ($($item:item)*) => {$(
        #[derive(DdsType, Clone, Debug, PartialEq)]
        $item
    )*};
}

// Parts of the types below.
types! {
    pub(crate) enum Colour { Red, Green, Blue }
    pub(crate) enum Sparse { Low = 3, #[dds(default)] Middle = 10, High = 70_000 }
    #[dds(appendable)] pub(crate) enum Growing { One, Two }
    #[dds(bit_bound = 8)] pub(crate) enum Tiny { A, B = 100, C = 200 }
    #[dds(bit_bound = 16)] pub(crate) enum Small { A, B = 300 }
    #[dds(bit_bound = 8)] pub(crate) enum Negative { Minus = -100, Zero = 0, Plus = 100 }
    #[dds(bitmask, bit_bound = 8)] pub(crate) struct Mask8 { a: bool, #[dds(position = 7)] b: bool }
    #[dds(bitmask, bit_bound = 12)] pub(crate) struct Mask16 { a: bool, #[dds(position = 11)] b: bool }
    #[dds(bitmask)] pub(crate) struct Mask32 { a: bool, b: bool, #[dds(position = 31)] c: bool }
    #[dds(bitmask, bit_bound = 64)] pub(crate) struct Mask64 { a: bool, #[dds(position = 63)] b: bool }
    #[dds(bitset)] pub(crate) struct Packed {
        ready: bool, #[dds(bits = 5)] offset: i8, #[dds(position = 8, bits = 12)] count: u16,
    }
    #[dds(name = "geo::Point", nested)] pub(crate) struct Point { x: f64, y: f32 }
    pub(crate) struct Metres(f64);
    pub(crate) struct Name(#[dds(bound = 8)] String);
    pub(crate) struct Path(Vec<Point>);
    pub(crate) struct Triple([i16; 3]);
    pub(crate) struct Distance(Metres);
    pub(crate) struct Pair<T> { first: T, second: T }
}

// Final structs.
types! {
    pub(crate) struct Empty {}
    pub(crate) struct Primitives {
        a: bool, b: u8, c: i16, d: i8, e: u16, f: i32, g: char, h: u32, i: i64,
        #[dds(idl = "uint8")] j: u8, k: u64, l: f32, m: f64,
    }
    pub(crate) struct Padding { a: u8, b: f64, c: u8, d: u16, e: u8, f: i64, g: u8 }
    pub(crate) struct Strings { a: String, b: u8, #[dds(bound = 5)] c: String, #[dds(bound = 300)] d: String }
    pub(crate) struct Numbers { a: Vec<u8>, b: Vec<i16>, c: Vec<f64>, d: u8, e: Vec<f32>, f: Vec<bool> }
    pub(crate) struct Bounded { #[dds(bound = 2)] a: Vec<i32>, #[dds(bound = 1000)] b: Vec<u64> }
    pub(crate) struct Texts { a: Vec<String>, #[dds(idl = "sequence<string<4>, 3>")] b: Vec<String>, c: Vec<char> }
    pub(crate) struct Jagged { a: u8, b: Vec<Vec<i64>>, c: Vec<Vec<Vec<String>>> }
    pub(crate) struct Arrays { a: [u8; 3], b: [f64; 2], c: [bool; 2], d: [u8; 300] }
    pub(crate) struct Matrices { a: u8, b: [[i32; 3]; 2], c: [[String; 2]; 2], d: [[[i16; 1]; 2]; 2] }
    pub(crate) struct Mixed { a: [Vec<u16>; 2], b: Vec<[i32; 2]> }
    pub(crate) struct Nesting { a: u8, b: Point, c: u8, d: Padding }
    pub(crate) struct Points { a: u8, b: Vec<Point>, c: [Point; 2], d: Vec<Padding> }
    pub(crate) struct Enums { a: Colour, b: u8, c: Sparse, d: Growing }
    pub(crate) struct NarrowEnums { a: Tiny, b: Small, c: Tiny }
    pub(crate) struct EnumCollections { a: Vec<Colour>, b: [Colour; 2], c: Vec<Sparse> }
    pub(crate) struct Masks { a: Mask8, b: Mask16, c: Mask32, d: Mask64 }
    pub(crate) struct MaskCollections { a: Vec<Mask8>, b: [Mask64; 2] }
    pub(crate) struct Aliases { a: Metres, b: Name, c: Path, d: Distance }
    pub(crate) struct AliasCollections { a: Vec<Metres>, b: [Triple; 2], c: Vec<Triple>, d: Vec<Name> }
    pub(crate) struct Generic { a: Pair<i16>, b: Pair<Vec<String>> }
    pub(crate) struct Optionals { a: Option<u8>, b: Option<f64>, c: Option<String>, d: u8, e: Option<Point>, f: i64 }
    pub(crate) struct OptionalCollections { a: Option<Vec<i64>>, b: Option<[u8; 3]>, c: Vec<Optionals> }
    pub(crate) struct External { #[dds(external)] a: Box<Point>, #[dds(external)] b: Option<Box<i32>> }
}

// Appendable and mutable structs.
types! {
    #[dds(appendable)] pub(crate) struct Appendable { a: u8, b: f64, c: String }
    #[dds(appendable)] pub(crate) struct AppendableOdd { a: i32, b: u8 }
    #[dds(appendable)] pub(crate) struct AppendableNest { a: AppendableOdd, b: u8, c: Vec<AppendableOdd>, d: [Appendable; 2] }
    #[dds(appendable)] pub(crate) struct AppendableOptional { a: Option<i16>, b: Option<Appendable>, c: Option<u8> }
    #[dds(mutable)] pub(crate) struct Mutable { a: bool, b: i16, c: f32, d: u64, e: String }
    #[dds(mutable)] pub(crate) struct OneToNine {
        a: [u8; 1], b: [u8; 2], c: [u8; 3], d: [u8; 4], e: [u8; 5], f: [u8; 6], g: [u8; 7], h: [u8; 8], i: [u8; 9],
    }
    #[dds(mutable)] pub(crate) struct MutableSequences {
        a: Vec<u8>, b: Vec<i16>, c: Vec<i32>, d: Vec<f64>, e: Vec<String>, f: Vec<Point>, g: Vec<Colour>,
    }
    #[dds(mutable)] pub(crate) struct MutableArrays { a: [i32; 2], b: [String; 2], c: [[f64; 2]; 2], d: [Point; 1] }
    #[dds(mutable)] pub(crate) struct MutableEnums { a: Colour, b: Mask8, c: Mask64, d: Metres }
    #[dds(mutable)] pub(crate) struct MutableNest { a: Point, b: AppendableOdd, c: Mutable, d: Vec<Mutable> }
    #[dds(mutable)] pub(crate) struct MutableOptional { a: Option<u8>, b: i32, c: Option<String>, d: Option<Point> }
    #[dds(mutable)] pub(crate) struct AfterTen { a: u8, #[dds(id = 10)] b: i32, c: i16, d: String }
    #[dds(mutable)] pub(crate) struct Descending {
        #[dds(id = 0x0fff_fff0)] a: i32, #[dds(id = 20_000)] b: f64, #[dds(id = 1)] c: u8,
    }
    #[dds(mutable, autoid = "hash")] pub(crate) struct Hashed { alpha: i32, beta: String, #[dds(id = 3)] gamma: u8 }
    #[dds(mutable)] pub(crate) struct HashIds { #[dds(hashid)] alpha: i32, beta: u8, #[dds(hashid = "other")] gamma: f64 }
    #[dds(mutable)] pub(crate) struct Understood { #[dds(must_understand)] a: i32, #[dds(must_understand)] b: Option<String>, c: u8 }
    pub(crate) struct FinalOfMutable { a: u8, b: Mutable, c: f64, d: Appendable }
    #[dds(mutable)] pub(crate) struct Defaults {
        #[dds(default = -5)] a: i32, #[dds(default = "five")] b: String, #[dds(default = Colour::Blue)] c: Colour,
        #[dds(default = 0.1)] d: f32, #[dds(default = true)] e: bool, #[dds(default = 'x')] f: char,
    }
}

// Inheritance.
types! {
    pub(crate) struct Derived { #[dds(base)] base: Padding, z: i32 }
    pub(crate) struct Grandchild { #[dds(base)] base: Derived, y: String }
    #[dds(appendable)] pub(crate) struct AppendableDerived { #[dds(base)] base: AppendableOdd, z: u8, y: f64 }
    #[dds(mutable)] pub(crate) struct MutableDerived { #[dds(base)] base: AfterTen, z: u8, #[dds(id = 5)] y: f64 }
    pub(crate) struct InheritedKey { #[dds(base)] base: IntKey, z: String }
    pub(crate) struct AddedKey { #[key] #[dds(base)] base: IntKey, #[key] z: i16 }
}

// Unions.
types! {
    pub(crate) enum Choice { A(u8), B(f64), C(String), #[dds(unmatched)] Other(i32) }
    #[dds(discriminator = i16)] pub(crate) enum WithDefault {
        #[dds(case = [2, 5])] A(i16, Point), #[dds(case = 0)] B(Vec<i32>), #[dds(default)] C(i16, i64),
    }
    #[dds(discriminator = bool)] pub(crate) enum ByBool { #[dds(case = true)] A(i64), #[dds(default)] B(String) }
    #[dds(discriminator = Colour)] pub(crate) enum ByEnum {
        #[dds(case = Colour::Red)] A(u16), #[dds(default)] B(Colour, [f32; 2]),
    }
    #[dds(discriminator = u8)] pub(crate) enum ByOctet { #[dds(case = 200)] A(Choice), B(Colour) }
    #[dds(discriminator = u64)] pub(crate) enum ByLong { #[dds(case = 7)] A(u8), B(f64) }
    #[dds(appendable)] pub(crate) enum AppendableUnion { A(u8), B(Appendable), C(i64) }
    pub(crate) struct Unions { a: u8, b: Choice, c: WithDefault, d: ByBool, e: ByEnum }
    pub(crate) struct UnionCollections { a: Vec<Choice>, b: [AppendableUnion; 2], c: Option<ByOctet> }
    #[dds(mutable)] pub(crate) struct MutableOfUnions { a: Choice, b: AppendableUnion }
}

// Keys.
types! {
    pub(crate) struct IntKey { #[key] pub(crate) id: u32, pub(crate) value: f64 }
    pub(crate) struct LateKey { text: String, items: Vec<f64>, #[key] id: i64, tail: String }
    pub(crate) struct StringKey { #[key] id: String, value: u8 }
    pub(crate) struct ShortStringKey { #[key] #[dds(bound = 11)] id: String }
    pub(crate) struct LongStringKey { #[key] #[dds(bound = 12)] id: String }
    pub(crate) struct FullKey { #[key] a: u32, #[key] b: f64, x: u8, #[key] c: i32 }
    pub(crate) struct PaddedKey { #[key] a: u8, #[key] b: i64, #[key] c: bool, #[key] d: u32 }
    pub(crate) struct ArrayKey { value: i32, #[key] id: [u8; 16] }
    pub(crate) struct EnumKey { #[key] a: Colour, #[key] b: Mask16, #[key] c: char }
    pub(crate) struct SequenceKey { #[key] a: Vec<i16>, value: u8 }
    pub(crate) struct NestedKey { #[key] a: IntKey, b: IntKey, #[key] c: u8 }
    pub(crate) struct WholeStructKey { #[key] a: Point, b: String }
    pub(crate) struct StructArrayKey { #[key] a: [IntKey; 2], b: u8 }
    pub(crate) struct AliasKey { #[key] a: Name, b: Metres }
    #[dds(appendable)] pub(crate) struct AppendableKey { a: String, #[key] b: i16, #[key] c: AppendableOdd }
    #[dds(mutable)] pub(crate) struct MutableKey { #[key] a: i64, b: Option<String>, #[key] c: u8 }
    #[dds(mutable)] pub(crate) struct ReorderedKey { #[key] #[dds(id = 9)] a: u8, b: f64, #[key] #[dds(id = 2)] c: i32 }
    #[dds(mutable, autoid = "hash")] pub(crate) struct HashedKey { #[key] north: i16, #[key] east: String, #[key] up: u8 }
    pub(crate) struct NestedReorderedKey { #[key] #[dds(id = 5)] a: ReorderedKey, #[key] #[dds(id = 1)] b: Descending }
}

// Recursion.
types! {
    pub(crate) struct Tree { value: i32, children: Vec<Tree> }
    #[dds(appendable)] pub(crate) struct List { value: u8, next: Option<Box<List>> }
    pub(crate) struct Folder { name: String, entries: Vec<Entry> }
    pub(crate) struct Entry { size: u64, folder: Option<Folder> }
    pub(crate) enum Expression { Number(f64), Sum(Vec<Expression>) }
}

// What Cyclone DDS for Python has no way to declare.
types! {
    pub(crate) struct Wide {
        #[dds(idl = "wchar")] a: char, #[dds(idl = "wstring")] b: String, #[dds(idl = "sequence<wstring<4>>")] c: Vec<String>,
    }
    #[dds(mutable)] pub(crate) struct RosWide { #[dds(idl = "ros_wstring")] a: String, #[key] #[dds(idl = "ros_wstring<3>")] b: String }
    pub(crate) struct Quad { a: u8, b: LongDouble, c: Vec<LongDouble> }
    #[dds(mutable)] pub(crate) struct Maps { a: BTreeMap<i16, f64>, #[dds(idl = "map<string<3>, _, 2>")] b: BTreeMap<String, Point> }
    pub(crate) struct Bitsets { a: u8, #[key] b: Packed, c: Vec<Packed>, d: Negative }
    #[dds(mutable)] pub(crate) enum MutableUnion { A(u8), #[dds(id = 50)] B(String), C, #[dds(unmatched)] Other(i32) }
    #[dds(discriminator = char)] pub(crate) enum ByChar { #[dds(case = 'é')] A(i32), #[dds(case = 'b')] B }
    #[dds(discriminator = Mask8)] pub(crate) enum ByMask { #[dds(case = Mask8 { a: true, b: true })] A(i32) }
    #[key] #[dds(appendable)] pub(crate) enum KeyedUnion { A(String), B(f64) }
    pub(crate) struct UnionKey { #[key] a: KeyedUnion, #[key] b: ByOctet, #[key] c: MutableOptional }
    pub(crate) struct OptionalEmpty { a: Option<Empty>, b: Vec<Empty> }
    #[dds(discriminator = i16)] pub(crate) enum BelowZero { #[dds(case = [-1, 5])] A(i16, Point), #[dds(default)] B(i16, i64) }
    #[dds(discriminator = bool)] pub(crate) enum Covered { #[dds(case = true)] A(i64), #[dds(case = false)] B(String) }
    #[dds(mutable)] pub(crate) struct OptionalDefault { #[dds(default = 7)] pub(crate) a: Option<i32>, pub(crate) b: u8 }
    #[dds(bitset)] pub(crate) struct Nibbles { #[dds(bits = 4, idl = "octet")] pub(crate) low: u8, #[dds(bits = 4)] pub(crate) high: u8 }
    pub(crate) struct KeyAlias(pub(crate) IntKey);
    pub(crate) struct ThroughAlias { #[key] #[dds(base)] pub(crate) base: KeyAlias, #[key] pub(crate) z: Nibbles }
    pub(crate) struct KeyInAlias { #[key] a: KeyAlias, #[key] b: Path, #[key] c: Pair<IntKey> }
    pub(crate) struct ManyKeys {
        #[key] a: u8, #[key] b: u16, #[key] c: u8, #[key] d: u8, #[key] e: u8, #[key] f: u8, #[key] g: u8,
        #[key] h: u8, #[key] i: u8, #[key] j: u8, #[key] k: u8, #[key] l: u8, #[key] m: String, n: f32,
    }
    pub(crate) struct Shape { id: u8, groups: Vec<Group>, layers: Vec<Layer> }
    pub(crate) struct Group { #[dds(base)] base: Shape, name: String }
    pub(crate) struct ShapeAlias(Shape);
    pub(crate) struct Layer { #[dds(base)] base: ShapeAlias, depth: i16 }
}
