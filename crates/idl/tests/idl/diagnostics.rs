use std::fs;

use starling_idl::Compiler;

use crate::support::{
    assert_refused, compile, directory, error, fixture, names, outline, warnings,
};

#[test]
fn an_error_shows_the_file_line_column_and_source() {
    let error = error("struct Point { long x; };\nstruct Line {\n\tpoint from;\n};");
    let expected = [
        "test.idl:3:2: error: `point` is not defined; did you mean `Point`?",
        " 3 |     point from;",
        "   |     ^",
    ];
    assert_eq!(error.to_string(), expected.join("\n"));
}

#[test]
fn a_missing_semicolon_is_reported_on_the_line_that_lacks_it() {
    let error = error("struct A {\n  long x\n  long y;\n};");
    assert_eq!((error.line(), error.column()), (Some(2), Some(9)));
    assert_eq!(error.message(), "expected `;`, found `long`");
}

#[test]
fn an_error_in_an_included_file_names_that_file() {
    let files = directory(&[("a.idl", "#include \"b.idl\""), ("b.idl", "\n\nstruct {")]);
    let error = Compiler::new().compile_file(files.path().join("a.idl")).unwrap_err();
    assert_eq!((error.file(), error.line()), (&*files.path().join("b.idl"), Some(3)));
}

#[test]
fn control_characters_are_shown_as_escapes() {
    let source = "#error \u{1b}[2J\u{7}\u{202e}";
    let shown = Compiler::new().compile_source("a\u{1b}\n.idl", source).unwrap_err().to_string();
    assert!(shown.starts_with(r"a\u{1b}\u{a}.idl:1:2: error: #error \u{1b}[2J\u{7}\u{202e}"));
    assert!(!shown.contains(['\u{1b}', '\u{7}', '\u{202e}']));
}

#[test]
fn only_part_of_a_very_long_line_is_shown() {
    let error = error(&format!("{0}?{0}", " ".repeat(50_000)));
    assert_eq!(error.column(), Some(50_001));
    assert!(error.to_string().len() < 500);
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let error = Compiler::new().compile_file("no/such.idl").unwrap_err();
    assert!(error.to_string().starts_with("no/such.idl: error: cannot read it: "));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let deep = |text: &str| text.repeat(10_000);
    for source in [
        deep("module m {"),
        deep("struct s {"),
        format!("typedef {}", deep("sequence<")),
        format!("const long A = {}", deep("(")),
        format!("const long A = {}", deep("-")),
        format!("#if {}", deep("(")),
        format!("#if {}", deep("1?")),
    ] {
        assert_refused(&source, "more than 64 deep");
    }
    let chain: String = (1..200).map(|n| format!("struct S{n} {{ S{} m; }};", n - 1)).collect();
    assert_refused(&format!("struct S0 {{}};{chain}"), "at most 128 levels");
}

#[test]
fn depth_that_comes_through_forward_declarations_is_refused() {
    let (open, close) = ("sequence<".repeat(60), ">".repeat(60));
    let link = |n: usize| format!("struct S{0}; struct S{n} {{ {open}S{0}{close} m; }};", n + 1);
    assert_refused(&(0..200).map(link).collect::<String>(), "at most 128 levels");
}

#[test]
fn every_truncation_of_a_file_compiles_or_is_refused() {
    let source = fs::read_to_string(fixture("tour.idl")).unwrap().replace("#ifndef", "#define");
    let cuts = source.char_indices().step_by(23).map(|(at, _)| &source[..at]);
    for refused in cuts.filter_map(|cut| Compiler::new().compile_source("cut.idl", cut).err()) {
        assert!(refused.line().is_some(), "{refused}");
    }
}

#[test]
fn an_unknown_annotation_gives_one_warning() {
    let library = compile(
        "@annotation mine { long level default 1; };
         @mine(level = 2) @vendor::thing({ 1, 2 }) struct A { @vendor::thing @unit(\"m\") long x; };
         @key enum E { X };",
    );
    let expected =
        ["the annotation `@vendor::thing` is unknown, and ignored", "`@key` has no effect here"];
    assert_eq!(warnings(&library), expected);
}

#[test]
fn a_file_with_nothing_in_it_gives_a_warning() {
    assert_eq!(warnings(&compile("")), ["this file defines no type and no constant"]);
}

#[test]
fn interfaces_are_left_out_but_the_types_in_them_are_kept() {
    let library = compile(
        "exception Busy { long code; };
         local interface Pump : Device {
           struct Rate { float litres; };
           Rate set(in Rate rate, out string why) raises (Busy);
           readonly attribute long speed;
         };
         struct Report { Pump::Rate rate; };",
    );
    assert_eq!(names(&library), ["Pump::Rate", "Report"]);
    assert_eq!(warnings(&library)[1], "the interface `Pump` is no data type, and is left out");
}

#[test]
fn an_interface_has_the_names_of_its_bases() {
    let library = compile(
        "interface A { typedef short Id; const long SIZE = 2; };
         interface B : A {}; interface B;
         interface C : Unknown, ::B { struct S { Id ids[SIZE]; }; };
         struct T { C::Id id; };",
    );
    assert_eq!(outline(&library, "C::S"), ["A::Id[2] ids"]);
    assert_eq!(outline(&library, "T"), ["A::Id id"]);

    let chain: String = (1..=129).map(|n| format!("interface I{n} : I{} {{}};", n - 1)).collect();
    assert_refused(&format!("interface I0 {{}}; {chain}"), "`I129` has more than 128 bases");
}

#[test]
fn a_type_that_needs_a_template_module_is_left_out() {
    let library = compile(
        "module Of<typename T> { const long N = 1; struct Box { T t; }; };
         module Of<sequence<long>> Longs;
         struct A { Longs::Box box; }; struct B { long b[Longs::N]; }; struct C {};",
    );
    assert_eq!(names(&library), ["C"]);
    assert!(warnings(&library)[2].starts_with("`A` is left out: it uses `Longs::Box`"));
    assert_refused("interface I { struct S { Missing m; }; };", "`Missing` is not defined");
}

#[test]
fn a_type_that_needs_what_dds_lacks_is_left_out() {
    let library = compile(
        "struct Late; struct Early { sequence<Late> late; }; struct Late { any x; };
         typedef fixed<5, 2> Money; struct Price { Money amount; }; struct Kept { long x; };",
    );
    assert_eq!(names(&library), ["Kept"]);
    assert_eq!(warnings(&library)[0], "`Late` is left out: it uses `any`, which is no DDS type");
    assert_eq!(warnings(&library).len(), 4);
}

#[test]
fn mistakes_in_types_are_named() {
    for (source, reason) in [
        ("struct A { long x; short x; };", "`x` is declared twice in `A`"),
        ("struct A {}; struct A {};", "`A` is already defined"),
        ("struct A { A a; };", "can contain itself only through"),
        ("struct B; struct A { sequence<B> b; };", "declared but never defined"),
        ("struct B; struct A : B {};", "must be defined first"),
        ("struct A { @key @optional long x; };", "a key cannot be optional"),
        ("struct A { @id(1) long x; @id(1) long y; };", "the id 1 is already that of `x`"),
        ("@final @mutable struct A {};", "cannot be both"),
        ("@extensibility(OPEN) struct A {};", "FINAL, APPENDABLE, MUTABLE"),
        ("union U switch (long) { case 1: long a; case 1: long b; };", "used twice"),
        ("union U switch (float) { case 1: long a; };", "cannot be a discriminator"),
        ("module m {}; struct A { m x; };", "`m` is a module, not a type"),
        ("struct A { long string; };", "write it `_string`"),
        ("/* open", "never closed"),
        ("const string A = \"open;", "a quote that is not closed"),
    ] {
        assert_refused(source, reason);
    }
}
