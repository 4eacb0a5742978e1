use crate::support::{Changing, Command, Growing, Sample, compile, matches};

/// The value of a condition: it is unknown if neither it nor its negation matches.
fn value(condition: &str, parameters: &[&str]) -> Option<bool> {
    let [holds, fails] = [condition.into(), format!("NOT ({condition})")].map(|expression| {
        let outcome = matches(&Sample::example(), &expression, parameters);
        assert_eq!(matches(&Growing::example(), &expression, parameters), outcome, "{expression}");
        assert_eq!(matches(&Changing::example(), &expression, parameters), outcome, "{expression}");
        outcome
    });
    assert!(!(holds && fails), "{condition}");
    (holds || fails).then_some(holds)
}

fn all_are(expected: Option<bool>, conditions: &[&str]) {
    for condition in conditions {
        assert_eq!(value(condition, &[]), expected, "{condition}");
    }
}

#[test]
fn each_relation_holds_for_the_right_orders() {
    for (relation, expected) in [
        ("=", [false, true, false]),
        ("<>", [true, false, true]),
        ("!=", [true, false, true]),
        ("<", [false, false, true]),
        ("<=", [false, true, true]),
        (">", [true, false, false]),
        (">=", [true, true, false]),
    ] {
        let found = [6, 7, 8].map(|other| value(&format!("id{relation}{other}"), &[]));
        assert_eq!(found, expected.map(Some), "{relation}");
    }
    all_are(Some(true), &["6 < id", "1 = 1", "'a' < 'b'", "TRUE <> FALSE"]);
}

#[test]
fn not_binds_tighter_than_and_and_and_than_or() {
    all_are(Some(true), &["id = 7 or id = 1 and id = 2", "NOT id = 7 OR id = 7", "NOT NOT id = 7"]);
    all_are(Some(false), &["(id = 7 OR id = 1) AND id = 2", "NOT id = 1 AND id = 2"]);
}

#[test]
fn between_includes_its_ends() {
    all_are(
        Some(true),
        &["id BETWEEN 7 AND 7 AND on = TRUE", "id NOT BETWEEN 8 AND 9", "2 BETWEEN order AND id"],
    );
    all_are(Some(false), &["id BETWEEN 8 AND 6", "color NOT BETWEEN 'A' AND 'S'"]);
}

#[test]
fn integers_compare_exactly() {
    all_are(
        Some(true),
        &[
            "big = 18446744073709551614",
            "big < 0xFFFFFFFFFFFFFFFF",
            "big < 18446744073709551616.0",
            "big > -1",
            "big > small",
            "small < -9007199254740992.0",
            "small = -0x20000000000001",
            "id > 6.5 AND id < .71e+1 AND id = +7.0",
            "id < 1e300 AND order > -1000",
        ],
    );
}

#[test]
fn a_literal_is_rounded_like_the_float_it_meets() {
    all_are(Some(true), &["celsius = 0.1", "celsius < 1e100", "celsius < id", "precise = 2.5"]);
}

#[test]
fn text_compares_by_code_point() {
    all_are(
        Some(true),
        &[
            "color = 'RED' AND color = `RED' AND color < 'red' AND color > ''",
            "note = 'it''s'",
            "wide = 'a😀b' AND wide > color",
            "grade = 'é' AND sign = '€' AND grade < sign",
        ],
    );
}

#[test]
fn like_matches_the_whole_string() {
    all_are(Some(true), &["color LIKE '%E_'", "wide LIKE 'a_b'", "color LIKE pattern"]);
    all_are(Some(false), &["color LIKE 'E'", "color LIKE 'r%'", "color NOT LIKE '%'"]);
}

#[test]
fn enums_compare_by_label_or_value() {
    all_are(
        Some(true),
        &[
            "level = Normal",
            "'Normal' = level",
            "level = 2",
            "level BETWEEN Low AND High",
            "level < id",
        ],
    );
}

#[test]
fn booleans_and_bits_are_read() {
    all_are(
        Some(true),
        &[
            "on = true AND on = 1 AND on <> FALSE",
            "alarms = 0x201",
            "status.ready = on AND status.offset = -3 AND status.count = 1000000",
        ],
    );
}

#[test]
fn paths_reach_members_items_and_branches() {
    all_are(
        Some(true),
        &[
            "place.origin.y = 2 AND place.floor = 3",
            "bytes[2] = 255 AND path[1].name = 'bc' AND path[0].y < path[1].x",
            "grid[1][2] = -6 AND grid[0][1] = 2 AND grid[1][0] = 4",
            "command.speed = 1.5 AND command._d = -1 AND other.say = 'hi'",
        ],
    );
    assert!(matches(&Command::Speed(2.0), "speed = 2", &[]));
    assert!(!matches(&Command::Say("2".into()), "speed = 2", &[]));
}

#[test]
fn a_member_may_be_named_like_a_keyword() {
    all_are(Some(true), &["order = -5", "not = 1", "NOT not = 2"]);
    assert!(matches(&Sample::example(), "order < 0 ORDER BY order", &[]));
}

#[test]
fn what_is_absent_is_unknown() {
    all_are(
        None,
        &[
            "missing = 0",
            "missing = missing",
            "missing BETWEEN 0 AND 1",
            "missing = 0 OR id = 1",
            "missing = 0 AND id = 7",
            "none[0] = 0",
            "path[2].x = 0",
            "command.say LIKE '%'",
            "other.speed = 0",
            "nan = 0",
        ],
    );
    all_are(Some(true), &["missing = 0 OR id = 7"]);
    all_are(Some(false), &["missing = 0 AND id = 1"]);
}

#[test]
fn a_parameter_takes_the_type_of_the_other_side() {
    for (condition, parameter) in [
        ("id = %1", " 0x7 "),
        ("%1 = celsius", "0.1"),
        ("color = %1", "RED"),
        ("color = %1", "'RED'"),
        ("color > %1", "12"),
        ("color <> %1", "pattern"),
        ("color <> %1", "' OR color = 'RED"),
        ("color LIKE %1", "%D"),
        ("note = %1", "it's"),
        ("note = %1", "'it''s'"),
        ("grade = %1", "é"),
        ("level = %1", "Normal"),
        ("level = %1", "'Normal'"),
        ("on = %1", "true"),
    ] {
        assert_eq!(value(condition, &["unused", parameter]), Some(true), "{condition} {parameter}");
    }
    assert_eq!(value("id = %99", &["7"; 100]), Some(true));
}

#[test]
fn many_fields_are_read_together() {
    all_are(
        Some(true),
        &["id = 7 AND on = 1 AND big > 0 AND small < 0 AND color = 'RED' AND level = 2 \
           AND order = -5 AND not = 1 AND bytes[0] = 9 AND place.floor = 3"],
    );
}

#[test]
fn an_empty_expression_matches_all() {
    assert!(matches(&Sample::example(), " ", &[]));
    assert!(matches(&Changing::example(), "ORDER BY id", &[]));
}

#[test]
fn a_filter_can_be_shared_and_gives_back_its_source() {
    let filter = compile::<Sample>("id  = %0", &["1", "x"]).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(filter.expression(), "id  = %0"));
    });
    std::thread::spawn(move || assert_eq!(filter.parameters(), ["1", "x"])).join().unwrap();
}
