//! Filter expressions, as the caches and writers use them.

use std::cmp::Ordering;
use std::sync::Arc;

use starling_filter::Filter;
use starling_history::Predicate;

use crate::{Error, ErrorKind, Result, Topic};

#[derive(Debug)]
struct Expression(Filter);

impl Predicate for Expression {
    fn matches(&self, payload: &[u8]) -> bool {
        self.0.matches(payload)
    }

    fn is_ordered(&self) -> bool {
        self.0.is_ordered()
    }

    fn compare(&self, a: &[u8], b: &[u8]) -> Ordering {
        self.0.compare(a, b)
    }
}

impl Topic {
    /// Compiles an expression in the SQL subset of DDS for its type.
    pub fn compile(&self, expression: &str, parameters: &[String]) -> Result<Arc<dyn Predicate>> {
        let codec = self.codec.clone().ok_or_else(|| {
            let message = format!(
                "topic {:?} has no members to name in an expression; filter with a function",
                self.name
            );
            Error::new(ErrorKind::Unsupported, message)
        })?;
        Ok(Arc::new(Expression(
            Filter::compile(codec, expression, parameters).map_err(Error::bad_parameter)?,
        )))
    }
}
