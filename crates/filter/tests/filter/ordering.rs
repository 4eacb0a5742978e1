use std::cmp::Ordering;

use starling_derive::DdsType;

use crate::support::{compile, payloads};

#[derive(DdsType)]
struct Row {
    name: String,
    score: Option<f64>,
}

fn row(name: &str, score: Option<f64>) -> Vec<Vec<u8>> {
    payloads(&Row { name: name.into(), score })
}

/// Every payload of a group equals the others, and is below those of later groups.
fn assert_ranks(expression: &str, groups: &[Vec<Vec<u8>>]) {
    let filter = compile::<Row>(expression, &[]).unwrap();
    assert!(filter.is_ordered());
    let ranked = || (0..).zip(groups).flat_map(|(rank, all)| all.iter().map(move |it| (rank, it)));
    for (a_rank, a) in ranked() {
        for (b_rank, b) in ranked() {
            assert_eq!(filter.compare(a, b), i32::cmp(&a_rank, &b_rank), "{a_rank} to {b_rank}");
        }
    }
}

#[test]
fn the_order_is_total() {
    assert_ranks(
        "ORDER BY score",
        &[
            row("z", None),
            row("y", Some(f64::NEG_INFINITY)),
            [row("x", Some(-0.0)), row("w", Some(0.0))].concat(),
            row("v", Some(f64::INFINITY)),
            [row("u", Some(f64::NAN)), row("t", Some(-f64::NAN))].concat(),
            vec![Vec::new(), vec![0, 1, 0, 0, 9]],
        ],
    );
}

#[test]
fn later_keys_break_ties_in_their_own_direction() {
    assert_ranks(
        "score > 100 order by name asc, score desc",
        &[
            row("a", Some(2.0)),
            row("a", Some(1.0)),
            row("a", None),
            row("b", Some(3.0)),
            vec![vec![]],
        ],
    );
}

#[test]
fn all_are_equal_with_no_order() {
    let filter = compile::<Row>("score > 1", &[]).unwrap();
    assert!(!filter.is_ordered());
    assert_eq!(filter.compare(&row("a", None)[0], &[]), Ordering::Equal);
}
