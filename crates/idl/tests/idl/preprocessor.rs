use std::fs;

use starling_idl::Compiler;

use crate::support::{assert_refused, compile, directory, names, outline, warnings};

#[test]
fn files_as_people_save_them_give_the_same_types() {
    let clean = "// Größe in €\nstruct A {\n  @default(\"°C\") string unit; //@key\n};\n#pragma keylist A unit\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{clean}");
    let variants: [Vec<u8>; 9] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        clean.chars().map(|c| u8::try_from(c).unwrap_or(0x80)).collect(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
    ];
    let files = directory(&[]);
    let path = files.path().join("test.idl");
    for bytes in variants {
        fs::write(&path, &bytes).unwrap();
        let library = Compiler::new().compile_file(&path).unwrap();
        assert!(library.types().eq(compile(clean).types()), "{bytes:?}");
        assert_eq!(library.warnings(), [], "{bytes:?}");
    }
}

#[test]
fn text_in_another_code_page_gets_a_warning_and_latin_1_does_not() {
    let files = directory(&[("main.idl", "#include \"part.idl\"")]);
    let warnings_for = |text: &[u8]| {
        let source = [b"// Gr\xF6\xDFe\r\nconst string S = \"", text, b"\";"].concat();
        fs::write(files.path().join("part.idl"), source).unwrap();
        Compiler::new().compile_file(files.path().join("main.idl")).unwrap().warnings().to_vec()
    };
    // "Насос" in Windows-1251, and "温度" in GBK, and "日本語" in Shift JIS.
    for text in [&b"\xCD\xE0\xF1\xEE\xF1"[..], b"\xCE\xC2\xB6\xC8", b"\x93\xFA\x96\x7B\x8C\xEA"] {
        let [warning] = &warnings_for(text)[..] else { panic!("no one warning for {text:?}") };
        assert!(warning.message().ends_with("save it as UTF-8"), "{warning}");
        assert!(warning.file().ends_with("part.idl"), "{warning}");
        assert_eq!((warning.line(), warning.column()), (Some(2), Some(19)));
    }
    // "þýðing", a rule of dashes, and UTF-8.
    for text in [&b"\xFE\xFD\xF0ing"[..], &[0x97; 20], "Насос".as_bytes()] {
        assert_eq!(warnings_for(text), []);
    }
}

#[test]
fn no_break_spaces_are_spaces_in_older_annotations_too() {
    let clean = "struct A {\n long a; //@ID 5\n // @key\n long b;\n};\n\
                 //@Extensibility MUTABLE_EXTENSIBILITY\n#pragma keylist A a";
    let (clean, pasted) = (compile(clean), compile(&clean.replace(' ', "\u{a0}")));
    assert!(pasted.types().eq(clean.types()));
    assert_eq!((warnings(&pasted), clean.warnings().len()), (warnings(&clean), 1));
}

#[test]
fn a_comment_that_ends_in_a_backslash_hides_no_line_unnoticed() {
    let library = compile("struct A {\n long a; // C:\\data\\\n long b;\n // /\\\n // \\/\n};");
    assert_eq!(outline(&library, "A"), ["int32 a"]);
    assert_eq!(warnings(&library), ["this comment ends in a backslash, and so hides `long b;`"]);

    // In Shift JIS the second byte of 表 is that of a backslash.
    let files = directory(&[]);
    let path = files.path().join("test.idl");
    fs::write(&path, b"struct A {\r\n long a; // \x95\x5C\r\n long b;\r\n};").unwrap();
    let library = Compiler::new().compile_file(&path).unwrap();
    assert_eq!(outline(&library, "A"), ["int32 a", "int32 b"]);
}

#[test]
fn a_character_that_idl_does_not_have_is_named() {
    assert_refused("const string S = “x”;", "`“`; IDL has only straight quotes");
    assert_refused("struct Größe {};", "`ö`; a name has only ASCII letters");
    assert_refused("\u{1b}[32mstruct A {};", r"the control character `\u{1b}`");
}

#[test]
fn what_only_another_compiler_defines_is_pointed_out() {
    assert_refused("const long V = __THEIRS;", "`__THEIRS` is not defined; if it is a macro");
    assert_refused("#ifndef __THEIRS\n#include <string.h>\n#endif", "the macro that hides the C");
}

#[test]
fn the_sequences_of_corba_need_no_orb() {
    let source = "#include <tao/ULongSeq.pidl>\n#include \"tao/ULongSeq.pidl\"
                  struct S { CORBA::ULongSeq ids; };";
    let by_hand = "module CORBA { typedef sequence<unsigned long> ULongSeq; };
                   struct S { CORBA::ULongSeq ids; };";
    let library = compile(source);
    assert!(library.types().eq(compile(by_hand).types()));
    assert!(library.files().is_empty(), "Cargo would watch a file that does not exist");

    let all = compile(&format!("{source}\n#include <orb.idl>"));
    assert_eq!(all.types().count(), 18);
    assert_refused("#include <tao/OtherSeq.pidl>", "cannot find");

    let files = directory(&[("tao/ULongSeq.pidl", "module CORBA { struct ULongSeq {}; };")]);
    let own = Compiler::new().include_path(files.path()).compile_source("a.idl", source).unwrap();
    assert!(own.get("CORBA::ULongSeq").unwrap().as_struct().is_some());
}

#[test]
fn elifdef_and_elifndef_are_branches() {
    let source =
        "#define B\n#ifdef A\n#elifndef B\nstruct No {};\n#elifdef B\nstruct Yes {};\n#endif";
    assert_eq!(names(&compile(source)), ["Yes"]);
}

#[test]
fn macros_expand_as_in_c() {
    let library = compile(
        "#define SIZE (2 * \\\n HALF) // a comment
         #define HALF 4
         #define FIELD(type, name) type name ## _value[SIZE];
         #define ALL(...) __VA_ARGS__;
         #define JOIN(a, b) a ## b
         #define x x
         #define QUOTE(text) #text
         struct S {
           FIELD(unsigned long,
                 first)
           ALL(short x, FIELD)
           JOIN(, long) JOIN(la, st);
           @starling::name(QUOTE(a  \"b\")) octet quoted;
         };",
    );
    let expected =
        ["uint32[8] first_value", "int16 x", "int16 FIELD", "int32 last", "octet a \"b\""];
    assert_eq!(outline(&library, "S"), expected);
}

#[test]
fn conditionals_choose_one_branch() {
    let source = "
        #if defined(LEVEL) && 10 / LEVEL > 4 ? 1 : 0
        struct Low {};
        #elif LEVEL == 3 || !defined __STARLING_IDL__
        struct Three {};
        #else
        #  ifdef NEVER
             it's not IDL
        #    error not reached
        #  endif
        struct Other {};
        #endif
        #undef LEVEL
        #ifndef LEVEL
        struct Always {};
        #endif";
    let with =
        |level| Compiler::new().define("LEVEL", level).compile_source("a.idl", source).unwrap();
    assert_eq!(names(&with("2")), ["Low", "Always"]);
    assert_eq!(names(&with("3")), ["Three", "Always"]);
    assert_eq!(names(&compile(source)), ["Other", "Always"]);
}

#[test]
fn includes_are_found_beside_the_file_and_on_the_paths() {
    let files = directory(&[
        ("src/main.idl", "#include \"near.idl\"\n#define FAR <pkg/far.idl>\n#include FAR"),
        ("src/near.idl", "struct Near {};"),
        ("lib/near.idl", "struct Wrong {};"),
        ("lib/pkg/far.idl", "#include \"sub\\deep.idl\"\nstruct Far {};"),
        ("lib/pkg/sub/deep.idl", "struct Deep {};"),
    ]);
    let main = files.path().join("src/main.idl");
    let library =
        Compiler::new().include_path(files.path().join("lib")).compile_file(&main).unwrap();
    assert_eq!(names(&library), ["Near", "Deep", "Far"]);
    assert_eq!(library.files().len(), 4);
    let error = Compiler::new().compile_file(&main).unwrap_err();
    assert!(error.message().starts_with("cannot find `pkg/far.idl` in "), "{error}");
}

#[test]
fn a_file_may_be_included_twice_with_or_without_a_guard() {
    let twice = |name| format!("#include \"{name}.idl\"\n#include \"./{name}.idl\"\n");
    let files = directory(&[
        ("main.idl", &(twice("guard") + &twice("once") + &twice("bare"))),
        ("guard.idl", "#ifndef G\n#define G\n#include \"guard.idl\"\nstruct G1 {};\n#endif"),
        ("once.idl", "#pragma once\n#include \"once.idl\"\ntypedef long Shared[3];"),
        ("bare.idl", "typedef long Shared[3]; enum E { A }; const E C = A; struct B { E e; };"),
    ]);
    let library = Compiler::new().compile_file(files.path().join("main.idl")).unwrap();
    assert_eq!(names(&library), ["G1", "Shared", "E", "B"]);
}

#[test]
fn an_include_cycle_is_refused_with_its_files() {
    let files = directory(&[("a.idl", "#include \"b.idl\""), ("b.idl", "#include \"a.idl\"")]);
    let error = Compiler::new().compile_file(files.path().join("a.idl")).unwrap_err();
    let message = error.message().replace(&*files.path().join("").to_string_lossy(), "");
    assert_eq!(message, "include cycle: a.idl includes b.idl includes a.idl");
}

#[test]
fn includes_that_multiply_are_refused() {
    let files = directory(&[("40.idl", "")]);
    for level in 0..40 {
        let include = format!("#include \"{}.idl\"\n", level + 1);
        fs::write(files.path().join(format!("{level}.idl")), include.repeat(2)).unwrap();
    }
    let error = Compiler::new().compile_file(files.path().join("0.idl")).unwrap_err();
    assert_eq!(error.message(), "files are included more than 50000 times");
}

#[test]
fn runaway_macros_are_refused() {
    let doubling: String =
        (1..40).map(|n| format!("#define MACRO_{n} MACRO_{0} MACRO_{0}\n", n - 1)).collect();
    assert_refused(&format!("#define MACRO_0\n{doubling}MACRO_39"), "more than 1 MiB");

    let calls = |depth| format!("{}x{}", "F(".repeat(depth), ")".repeat(depth));
    let pasting = "#define P(a) a ## a\n#define F(a) P(a)\n";
    assert_refused(&format!("{pasting}{}", calls(40)), "more than 1 MiB");
    assert_refused(&format!("#define F(a) a\n{}", calls(100)), "macros nest more than 64 deep");
}

#[test]
fn malformed_directives_are_refused() {
    for (source, reason) in [
        ("#if 1", "has no `#endif`"),
        ("#endif", "has no `#if`"),
        ("#if 1\n#else\n#else\n#endif", "follows `#else`"),
        ("#if 1 +\n#endif", "expected a value, found the end of the line"),
        ("#if 1 / 0\n#endif", "divides by zero"),
        ("#include", "needs a file name"),
        ("#inlcude <a>", "is not a preprocessor directive"),
        ("#define F(a, b) a\nF(1)", "takes 2 arguments, not 1"),
        ("#define F(a) a\nF(1", "never closed"),
        ("#define F(a) a ## +\nF(x)", "not one token"),
    ] {
        assert_refused(source, reason);
    }
}
