//! Parses the XML that hwloc and StarPU write.

use forerun_base::{FileError, Input};
use roxmltree::{Document, ParsingOptions};

const MOST_NODES: u32 = 4_000_000;

/// `text` is all of `input`, and `remedy` says how to get a good file.
pub(super) fn parse<'t>(input: &Input, text: &'t str, remedy: &str) -> Result<Document<'t>, FileError> {
    if text.contains("<!ENTITY") {
        return Err(input.error("the XML defines entities, which no description of a machine does", remedy));
    }
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MOST_NODES, ..Default::default() };
    Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| input.error(format!("this is not valid XML: {error}"), remedy))
}
