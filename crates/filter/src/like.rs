//! The patterns of `LIKE`: `%` stands for any run of characters, and `_` for any one.

/// Each piece between two `%` is taken at its first occurrence, which leaves the most room for the
/// rest. So nothing is retried, and the time is at most the text's length times a piece's.
pub(crate) fn matches(text: &str, pattern: &str) -> bool {
    let mut pieces = pattern.split('%');
    let Some(rest) = pieces.next().and_then(|first| after_prefix(text, first)) else {
        return false;
    };
    let Some(last) = pieces.next_back() else {
        return rest.is_empty();
    };
    pieces.try_fold(rest, after_first).is_some_and(|rest| {
        let mut ending = rest.chars().rev();
        last.chars().rev().all(|wanted| fits(ending.next(), wanted))
    })
}

fn fits(found: Option<char>, wanted: char) -> bool {
    found.is_some_and(|found| found == wanted || wanted == '_')
}

fn after_prefix<'a>(text: &'a str, piece: &str) -> Option<&'a str> {
    let mut rest = text.chars();
    piece.chars().all(|wanted| fits(rest.next(), wanted)).then_some(rest.as_str())
}

fn after_first<'a>(text: &'a str, piece: &str) -> Option<&'a str> {
    if piece.contains('_') {
        text.char_indices().find_map(|(start, _)| after_prefix(&text[start..], piece))
    } else {
        text.split_once(piece).map(|(_, rest)| rest)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::matches;

    fn by_definition(text: &[char], pattern: &[char]) -> bool {
        match (pattern, text) {
            ([], _) => text.is_empty(),
            (['%', rest @ ..], _) => (0..=text.len()).any(|at| by_definition(&text[at..], rest)),
            ([wanted, rest @ ..], [found, after @ ..]) => {
                (wanted == found || *wanted == '_') && by_definition(after, rest)
            }
            _ => false,
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]
        #[test]
        fn agrees_with_the_definition(text in "[aé%]{0,7}", pattern in "[aé%_]{0,6}") {
            let chars = |text: &str| text.chars().collect::<Vec<_>>();
            let expected = by_definition(&chars(&text), &chars(&pattern));
            prop_assert_eq!(matches(&text, &pattern), expected);
        }
    }

    #[test]
    fn a_pattern_that_defeats_backtracking_finishes() {
        let (text, pattern) = ("a".repeat(100_000), "%a_".repeat(300));
        assert!(matches(&text, &pattern));
        assert!(!matches(&text, &format!("{pattern}%b_%")));
    }
}
