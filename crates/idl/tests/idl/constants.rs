use starling_cdr::model::Literal;

use crate::support::{assert_refused, compile, members};

#[track_caller]
fn value(ty: &str, expression: &str) -> Literal {
    let library = compile(&format!(
        "enum E {{ A, B }}; const long TEN = 10; const {ty} C = {expression};
         struct S {{ @default(C) {ty} m; }};"
    ));
    members(&library, "S")[0].default.clone().unwrap()
}

#[test]
fn integer_expressions_follow_the_precedence_of_c() {
    for (expression, expected) in [
        ("1 + 2 * 3", 7),
        ("(1 + 2) * 3", 9),
        ("10 - 3 - 2", 5),
        ("1 | 2 ^ 3 & 4 << 1 + 1", 3),
        ("-7 / 2 + 7 % 4", 0),
        ("0x1F + 010 + 0b11 + 5UL", 47),
        ("256 >> 4", 16),
        ("~0", -1),
        ("::TEN * B", 10),
    ] {
        assert_eq!(value("long", expression), Literal::Integer(expected), "{expression}");
    }
}

#[test]
fn the_limits_of_64_bits_are_exact() {
    assert_eq!(value("int64", "-9223372036854775808"), Literal::Integer(i64::MIN.into()));
    assert_eq!(value("uint64", "18446744073709551615"), Literal::Integer(u64::MAX.into()));
}

#[test]
fn the_complement_of_an_unsigned_number_has_its_width() {
    assert_eq!(value("unsigned short", "~1"), Literal::Integer(0xfffe));
}

#[test]
fn floats_text_and_enumerators_are_evaluated() {
    assert_eq!(value("double", "1.5e2 / 4 + .5"), Literal::Float(38.0));
    assert_eq!(value("string", r#""a\t\x41\101" "\?""#), Literal::Text("a\tAA?".into()));
    assert_eq!(value("wstring", r#"L"\u3042\ud83d\ude00""#), Literal::Text("あ😀".into()));
    assert_eq!(value("char", r"'\''"), Literal::Integer(39));
    assert_eq!(value("boolean", "TRUE"), Literal::Bool(true));
    assert_eq!(value("E", "E::B"), Literal::Integer(1));
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    assert_refused("const octet A = 256;", "256 is not a value of `octet`");
    assert_refused("const uint32 A = -1;", "-1 is not a value of `uint32`");
    assert_refused("const float A = 1e39;", "is not a value of `float`");
    assert_refused("const string<2> A = \"abc\";", "is not a value of `string<2>`");
    assert_refused("const long A = 1.5;", "1.5 is not a value of `int32`");
    assert_refused("enum E { A }; enum F { B }; const E C = B;", "a literal of `F` is not");
    assert_refused("const long A = 99999999999999999999;", "does not fit in 64 bits");
    assert_refused("const long A = 08;", "`08` is not a number");
    assert_refused("typedef long A[0];", "from 1 to 4294967295, not 0");
}

#[test]
fn undefined_arithmetic_is_refused() {
    assert_refused("const long A = 1 / 0;", "division by zero");
    assert_refused("const long A = 1 << 64;", "1 << 64 is out of range");
    assert_refused("const string A = \"a\" + 1;", "`+` does not apply");
    assert_refused("const long A = A;", "`A` is not defined");
}

#[test]
fn a_long_expression_needs_no_deep_stack() {
    assert_eq!(value("long", &vec!["1"; 20_000].join("+")), Literal::Integer(20_000));
}
