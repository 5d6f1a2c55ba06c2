//! The statements of a DOT file. Subgraphs nest on a stack of scopes, not by recursion.

use super::UNIT_KEY;
use super::lexer::{Lexer, Token};
use super::meaning::{Meaning, Settings};
use crate::TaskId;
use crate::formats::draft::Draft;
use forerun_base::{FileError, Input};
use std::collections::HashMap;
use std::ops::Range;

const DEEPEST_NESTING: usize = 10_000;
/// A few lines such as `{a b …} -> {c d …}` can ask for more edges than memory holds.
const MOST_GROUP_EDGES: usize = 20_000_000;

/// Is told a node's name, and the key and value of one of its attributes.
type Observer<'a> = &'a mut dyn FnMut(&str, &str, &str);

pub(in crate::formats) fn read<'a>(input: &'a mut Input, observer: Observer<'a>) -> Result<Draft, FileError> {
    let mut parser = Parser {
        lexer: Lexer::new(input)?,
        meaning: Meaning::default(),
        observer,
        scope: Scope::default(),
        enclosing: Vec::new(),
        closed: HashMap::new(),
        mentions: Vec::new(),
        group_edges: 0,
        key: String::new(),
        value: String::new(),
    };
    parser.header()?;
    while parser.step()? {
        parser.meaning.draft.check_size(parser.lexer.input)?;
    }
    parser.lexer.skip(Token::Sign(b';'))?;
    if parser.lexer.token != Token::End {
        let remedy = "keep one graph in each file, and check that the braces match";
        return Err(parser.lexer.input.error_here("there is more text after the graph's last `}`", remedy));
    }
    parser.meaning.finish(parser.lexer.input)
}

#[derive(Default, Clone)]
struct Defaults {
    node: Settings,
    edge: Settings,
}

/// The graph, or a subgraph that is still open.
#[derive(Default)]
struct Scope {
    name: Option<String>,
    defaults: Defaults,
    /// Where its nodes start in [`Parser::mentions`].
    first_mention: usize,
    /// The ends of the edge statement that is being read in it.
    ends: Vec<End>,
}

/// The nodes at one end of an edge operator.
struct End {
    mentions: Range<usize>,
    is_subgraph: bool,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    meaning: Meaning,
    observer: Observer<'a>,
    scope: Scope,
    enclosing: Vec<Scope>,
    /// The defaults of named subgraphs, which apply again if they are reopened.
    closed: HashMap<String, Defaults>,
    /// Every node named since the current top-level statement began.
    mentions: Vec<TaskId>,
    group_edges: usize,
    key: String,
    value: String,
}

impl Parser<'_> {
    fn header(&mut self) -> Result<(), FileError> {
        self.lexer.skip(Token::Strict)?;
        if self.lexer.token == Token::Graph {
            let remedy = "dependencies have a direction, so write `digraph` and `->`";
            return Err(self.lexer.input.error_here("the graph is undirected", remedy));
        }
        self.lexer.expect(Token::Digraph, "`digraph`")?;
        if self.lexer.token == Token::Id {
            self.lexer.id(&mut self.key, "a name")?;
            self.meaning.is_taskflow = self.key.starts_with("Taskflow");
        }
        self.lexer.expect(Token::Sign(b'{'), "`{`")
    }

    /// Reads a statement, or one end of an edge. Returns `false` after the graph's last brace.
    fn step(&mut self) -> Result<bool, FileError> {
        match self.lexer.token {
            Token::Id => self.nodes_or_assignment()?,
            Token::Subgraph | Token::Sign(b'{') => self.open_subgraph()?,
            _ if !self.scope.ends.is_empty() => return Err(self.lexer.unexpected("a node after `->`")),
            Token::Sign(b'}') => return self.close_scope(),
            Token::Sign(b';') => self.lexer.advance()?,
            kind @ (Token::Graph | Token::Node | Token::Edge) => self.defaults(kind)?,
            _ => return Err(self.lexer.unexpected("a node, an edge or `}`")),
        }
        Ok(true)
    }

    fn defaults(&mut self, kind: Token) -> Result<(), FileError> {
        self.lexer.advance()?;
        if self.lexer.token != Token::Sign(b'[') {
            return Err(self.lexer.unexpected("`[` after the keyword `graph`, `node` or `edge`"));
        }
        let settings = self.attributes(kind, 0..0)?;
        match kind {
            Token::Node => self.scope.defaults.node.overlay(&settings),
            Token::Edge => self.scope.defaults.edge.overlay(&settings),
            _ => {}
        }
        Ok(())
    }

    /// Any number of `[key=value, …]` lists that belong to a graph, a node or an edge.
    fn attributes(&mut self, kind: Token, nodes: Range<usize>) -> Result<Settings, FileError> {
        let mut settings = Settings::default();
        while self.lexer.skip(Token::Sign(b'['))? {
            while !self.lexer.skip(Token::Sign(b']'))? {
                self.lexer.id(&mut self.key, "an attribute or `]`")?;
                self.lexer.expect(Token::Sign(b'='), "`=` after an attribute's name")?;
                self.value(kind, &mut settings)?;
                for &node in &self.mentions[nodes.clone()] {
                    (self.observer)(self.meaning.draft.names.name(node.0), &self.key, &self.value);
                }
                let _ = self.lexer.skip(Token::Sign(b','))? || self.lexer.skip(Token::Sign(b';'))?;
            }
        }
        Ok(settings)
    }

    fn value(&mut self, kind: Token, settings: &mut Settings) -> Result<(), FileError> {
        let line = self.lexer.input.line_number();
        self.lexer.id(&mut self.value, "a value after `=`")?;
        self.key.make_ascii_lowercase();
        match kind {
            Token::Node => self.meaning.node_attribute(settings, &self.key, &self.value, line),
            Token::Edge => settings.edge_attribute(&self.key, &self.value, line),
            _ if self.key == UNIT_KEY => self.meaning.stated_unit = Some((self.value.clone(), line)),
            _ => {}
        }
        Ok(())
    }

    fn nodes_or_assignment(&mut self) -> Result<(), FileError> {
        self.lexer.id(&mut self.key, "a node")?;
        if self.scope.ends.is_empty() && self.lexer.skip(Token::Sign(b'='))? {
            return self.value(Token::Graph, &mut Settings::default());
        }
        let first = self.mentions.len();
        loop {
            self.mentions.push(self.meaning.mention(&self.key, &self.scope.defaults.node));
            while self.lexer.skip(Token::Sign(b':'))? {
                self.lexer.expect(Token::Id, "a port after `:`")?;
            }
            if !self.lexer.skip(Token::Sign(b','))? {
                return self.after_end(End { mentions: first..self.mentions.len(), is_subgraph: false });
            }
            self.lexer.id(&mut self.key, "a node after `,`")?;
        }
    }

    fn open_subgraph(&mut self) -> Result<(), FileError> {
        if self.enclosing.len() == DEEPEST_NESTING {
            return Err(self.lexer.input.error_here("subgraphs nest more than 10,000 deep", "flatten them"));
        }
        let mut name = None;
        if self.lexer.skip(Token::Subgraph)? && self.lexer.token == Token::Id {
            self.lexer.id(name.insert(String::new()), "a name")?;
        }
        self.lexer.expect(Token::Sign(b'{'), "`{`")?;
        let mut defaults = self.scope.defaults.clone();
        if let Some(earlier) = name.as_ref().and_then(|name| self.closed.get(name)) {
            defaults.node.overlay(&earlier.node);
            defaults.edge.overlay(&earlier.edge);
        }
        let inner = Scope { name, defaults, first_mention: self.mentions.len(), ends: Vec::new() };
        self.enclosing.push(std::mem::replace(&mut self.scope, inner));
        Ok(())
    }

    fn close_scope(&mut self) -> Result<bool, FileError> {
        self.lexer.advance()?;
        let Some(outer) = self.enclosing.pop() else { return Ok(false) };
        let inner = std::mem::replace(&mut self.scope, outer);
        let reopened = inner.name.is_some_and(|name| self.closed.insert(name, inner.defaults).is_some());
        if reopened && (self.lexer.token == Token::Arrow || !self.scope.ends.is_empty()) {
            let cause = "an edge ends at a subgraph that was opened before";
            return Err(self.lexer.input.error_here(cause, "list its nodes instead, as in `a -> {b c}`"));
        }
        self.after_end(End { mentions: inner.first_mention..self.mentions.len(), is_subgraph: true })?;
        Ok(true)
    }

    /// Finishes the statement, unless an arrow continues it.
    fn after_end(&mut self, end: End) -> Result<(), FileError> {
        self.scope.ends.push(end);
        if self.lexer.skip(Token::Arrow)? {
            return Ok(());
        }
        let mut ends = std::mem::take(&mut self.scope.ends);
        if let [only] = &ends[..] {
            let nodes = if only.is_subgraph { 0..0 } else { only.mentions.clone() };
            let settings = self.attributes(Token::Node, nodes.clone())?;
            for &node in &self.mentions[nodes] {
                self.meaning.apply(node, &settings);
            }
        } else {
            let mut settings = self.scope.defaults.edge.clone();
            settings.overlay(&self.attributes(Token::Edge, 0..0)?);
            for pair in ends.windows(2) {
                self.connect(&pair[0], &pair[1], &settings)?;
            }
        }
        ends.clear();
        self.scope.ends = ends;
        if self.enclosing.is_empty() {
            self.mentions.clear();
        }
        Ok(())
    }

    fn connect(&mut self, tails: &End, heads: &End, settings: &Settings) -> Result<(), FileError> {
        let (tails, heads) = (&self.mentions[tails.mentions.clone()], &self.mentions[heads.mentions.clone()]);
        self.group_edges += (tails.len() * heads.len()).saturating_sub(1);
        if self.group_edges > MOST_GROUP_EDGES {
            let cause = "edges between groups of nodes come to more than 20 million";
            return Err(self.lexer.input.error_here(cause, "put one joining node between large groups"));
        }
        for &before in tails.iter().take_while(|_| !heads.is_empty()) {
            for &after in heads {
                self.meaning.edge(before, after, settings, self.lexer.input)?;
            }
        }
        Ok(())
    }
}
