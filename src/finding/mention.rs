//! A router named in a message. Its host name may arrive later than the finding, so the
//! message holds a marked ID that the report completes.

use std::fmt;

use crate::model::RouterId;

/// Captured text cannot forge this, since its control characters are escaped.
const MARK: char = '\u{1f}';

pub struct Mention(pub RouterId);

impl fmt::Display for Mention {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{MARK}{}{MARK}", self.0)
    }
}

/// Replaces each mention in `text` with what `name` calls the router.
pub fn resolve_mentions(text: &str, name: impl Fn(RouterId) -> String) -> String {
    text.split(MARK)
        .enumerate()
        .map(|(position, part)| match position % 2 {
            0 => part.to_owned(),
            _ => part.parse().map_or_else(|_| part.to_owned(), &name),
        })
        .collect()
}
