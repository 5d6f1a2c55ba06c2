//! Patterns for the names of kernels, categories and workers.

use regex_lite::Regex;
use std::fmt;
use std::str::FromStr;

/// A pattern with one of these is a regular expression.
const REGEX_SIGNS: [&str; 7] = ["\\", ".*", ".+", "[", "^", "$", "|"];

/// A whole name in which `*` stands for any text and `?` for one character, as in `load-*`.
///
/// With any of `\`, `.*`, `.+`, `[`, `^`, `$` and `|` it is a regular expression instead, as in `-\d+$`, which may
/// match any part of a name. A name always matches itself, whatever signs it holds.
#[derive(Debug, Clone)]
pub struct Pattern {
    text: String,
    /// `None` for a text that can only be meant as a name.
    regex: Option<Regex>,
}

/// A text that is no [`Pattern`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("write a name, a pattern such as load-*, or a regular expression")]
#[non_exhaustive]
pub struct EmptyPattern;

impl FromStr for Pattern {
    type Err = EmptyPattern;

    fn from_str(text: &str) -> Result<Self, EmptyPattern> {
        if text.is_empty() {
            return Err(EmptyPattern);
        }
        let expression = match REGEX_SIGNS.iter().any(|sign| text.contains(sign)) {
            true => text.to_owned(),
            false => format!("(?s)^{}$", regex_lite::escape(text).replace(r"\*", "(.*)").replace(r"\?", ".")),
        };
        Ok(Self { text: text.to_owned(), regex: Regex::new(&expression).ok() })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl Pattern {
    /// Whether `name` matches.
    pub fn matches(&self, name: &str) -> bool {
        name == self.text || self.regex.as_ref().is_some_and(|regex| regex.is_match(name))
    }

    /// `name` with what matches replaced by `new`, in which `$1` is the first group or `*`. `None` if nothing matches.
    pub(crate) fn replace(&self, name: &str, new: &str) -> Option<String> {
        if name == self.text {
            return Some(new.to_owned());
        }
        let regex = self.regex.as_ref().filter(|regex| regex.is_match(name))?;
        Some(regex.replace_all(name, new).into_owned())
    }

    /// Whether it matches `name`, or a beginning of it that ends before a `:` or a `/`.
    pub(crate) fn matches_stem(&self, name: &str) -> bool {
        self.matches(name) || name.match_indices([':', '/']).any(|(end, _)| self.matches(&name[..end]))
    }
}
