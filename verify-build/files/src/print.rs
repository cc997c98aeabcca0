//! From nodes to text. What was parsed is printed as it was, and what is new follows its neighbours.

use crate::comment::comment_ranges;
use crate::node::{Node, Space};
use std::fmt::{self, Display, Formatter};

pub(crate) struct Printer {
    pub text: String,
    newline: &'static str,
    /// The indentation of the line that is being printed.
    indent: String,
    /// Whether that line ends in a `//` comment.
    in_comment: bool,
}

impl Printer {
    pub fn new(newline: &'static str) -> Self {
        Self {
            text: String::new(),
            newline,
            indent: String::new(),
            in_comment: false,
        }
    }

    pub fn node(&mut self, node: &Node) {
        let outer = self.indent.clone();
        self.put(&node.word);
        let Some([open, close]) = node.brackets else {
            return;
        };
        self.put(open.encode_utf8(&mut [0; 4]));
        let mut leads = node.items.iter().filter_map(|it| it.lead.text.as_deref());
        let step = if outer.contains('\t') { "\t" } else { "    " };
        let inner =
            (leads.find_map(indentation)).map_or_else(|| outer.clone() + step, String::from);
        let new_line = |indent: &str| node.rows.then(|| format!("{}{indent}", self.newline));
        let (row, last_row) = (new_line(&inner), new_line(&outer));
        let closes_on_own_line = (node.end.text.as_ref()).map_or(node.rows, |it| it.contains('\n'));
        for (at, item) in node.items.iter().enumerate() {
            let gap = row.as_deref().unwrap_or(if at > 0 { " " } else { "" });
            self.lead(&item.lead, gap, gap);
            self.put(&item.key);
            self.put(&item.colon);
            self.node(&item.value);
            let is_new_row = item.lead.text.is_none() && closes_on_own_line;
            if item.comma.is_some() || at + 1 < node.items.len() || is_new_row {
                self.put(item.comma.as_deref().unwrap_or(""));
                self.put(",");
            }
            self.space(&item.trail);
        }
        let (row, last_row) = (row.as_deref(), last_row.as_deref());
        self.lead(&node.end, row.unwrap_or(" "), last_row.unwrap_or(""));
        self.put(close.encode_utf8(&mut [0; 4]));
    }

    fn lead(&mut self, space: &Space, before_comment: &str, if_new: &str) {
        for comment in &space.kept {
            self.put(before_comment);
            self.space(comment);
        }
        self.space(space.text.as_deref().unwrap_or(if_new));
    }

    fn space(&mut self, space: &str) {
        self.put(space);
        let last = comment_ranges(space).last();
        self.in_comment |=
            last.is_some_and(|it| it.end == space.len() && space[it].starts_with("//"));
    }

    fn put(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        if std::mem::take(&mut self.in_comment) && text.lines().next() != Some("") {
            self.text.extend([self.newline, &self.indent]);
        }
        if let Some(indent) = indentation(text) {
            indent.clone_into(&mut self.indent);
        }
        self.text.push_str(text);
    }
}

/// The indentation of the last line that starts in `text`.
fn indentation(text: &str) -> Option<&str> {
    let (_, line) = text.rsplit_once('\n')?;
    Some(&line[..line.len() - line.trim_start_matches([' ', '\t']).len()])
}

impl Display for Node {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new("\n");
        printer.node(self);
        out.write_str(&printer.text)
    }
}
