//! Limits on expressions, which can come from the network.

use crate::FilterError;

/// The longest expression, in bytes.
pub const MAX_EXPRESSION_LENGTH: usize = 16_384;

/// How many parameters there may be: `%0` to `%99`.
pub const MAX_PARAMETERS: usize = 100;

/// The longest parameter, in bytes.
pub const MAX_PARAMETER_LENGTH: usize = 4096;

/// How deeply parentheses and `NOT` may nest.
pub const MAX_NESTING: usize = 64;

/// How many different fields a condition may name, and how many keys `ORDER BY` may have.
pub const MAX_FIELDS: usize = 256;

/// The longest pattern of `LIKE`, in bytes.
pub const MAX_PATTERN_LENGTH: usize = 1024;

pub(crate) fn check_sizes(expression: &str, parameters: &[String]) -> Result<(), FilterError> {
    let too_long = parameters.iter().position(|text| text.len() > MAX_PARAMETER_LENGTH);
    let cause = if expression.len() > MAX_EXPRESSION_LENGTH {
        let length = expression.len();
        format!("the expression has {length} bytes, and the limit is {MAX_EXPRESSION_LENGTH}")
    } else if parameters.len() > MAX_PARAMETERS {
        format!("there are {} parameters, and the limit is {MAX_PARAMETERS}", parameters.len())
    } else if let Some(index) = too_long {
        let length = parameters[index].len();
        format!("parameter %{index} has {length} bytes, and the limit is {MAX_PARAMETER_LENGTH}")
    } else {
        return Ok(());
    };
    Err(FilterError::new(cause))
}
