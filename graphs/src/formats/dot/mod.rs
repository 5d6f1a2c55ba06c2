//! Graphviz DOT: `lexer` finds the words, `parser` the statements, and `meaning` the tasks in them.

mod lexer;
mod meaning;
mod parser;
mod starpu;
mod writer;

pub(super) use parser::read;
pub use writer::DotAttributes;

/// The graph attribute that says what the weights of tasks count.
const UNIT_KEY: &str = "weight_unit";

pub(super) fn recognises(head: &str) -> bool {
    let mut rest = head.trim_start();
    while let Some((_, end)) =
        [("/*", "*/"), ("//", "\n"), ("#", "\n")].into_iter().find(|(start, _)| rest.starts_with(start))
    {
        rest = rest.split_once(end).map_or("", |(_, after)| after.trim_start());
    }
    let word = rest.split(|letter: char| !letter.is_alphanumeric() && !"_,;".contains(letter)).next();
    let is = |keyword: &str| word.is_some_and(|word| word.eq_ignore_ascii_case(keyword));
    is("digraph") || ((is("strict") || is("graph")) && rest.contains('{'))
}
