//! How the macro hands a system to `rta`, which runs the build to see what the macro sees.

use super::Spans;
use super::tokens::{flatten, is_word, refill};
use crate::file::write_system;
use crate::spec::Spec;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use rta_files::Node;
use std::env::var_os;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The variable that names the folder for captures.
pub const FOLDER: &str = "EXECUTOR_RT_CAPTURE";

/// The variable that names the binary or the example to capture. It is not set for a library.
pub const BINARY: &str = "EXECUTOR_RT_CAPTURE_BIN";

/// A file, and the line and the column at which some tokens start and end. Both count from 1.
pub type Extent = (PathBuf, [usize; 2], [usize; 2]);

/// One system, as the macro got it.
pub struct Capture {
    /// The attribute and the module.
    pub source: String,
    /// The system file of what the macro read there. It tells whether `rta` reads the same.
    pub system: String,
    /// Where in the user's files each [`Place::Token`](crate::spec::Place::Token) is.
    pub extents: Vec<Extent>,
}

/// Where to leave the systems of the crate that is being compiled, if `rta` asks for them.
pub fn folder() -> Option<PathBuf> {
    let is_asked =
        var_os("CARGO_PRIMARY_PACKAGE").is_some() && var_os(BINARY) == var_os("CARGO_BIN_NAME");
    var_os(FOLDER).filter(|_| is_asked).map(PathBuf::from)
}

impl Capture {
    /// `spec` and `spans` are what was [parsed](super::parse) from `arguments` and `item`.
    pub fn new(
        arguments: TokenStream,
        item: TokenStream,
        spec: &Spec,
        spans: &Spans,
        extent: impl Fn(Span, Span) -> Extent,
    ) -> Self {
        let extents = spans.0.iter().map(|&(start, end)| extent(start, end));
        Self {
            source: format!("#[system({})] {}", plain(arguments), plain(item)),
            system: write_system(spec),
            extents: extents.collect(),
        }
    }

    /// Adds it to `folder`, under the first number that is free.
    pub fn save(&self, folder: &Path) -> io::Result<()> {
        let position = |position: &[usize; 2]| Node::tuple(position.map(Node::word));
        let extents = self.extents.iter().map(|(file, start, end)| {
            let file = Node::string(&file.to_string_lossy());
            Node::tuple([file, position(start), position(end)])
        });
        let [source, system] = [&self.source, &self.system].map(|text| Node::string(text));
        let number = folder.read_dir()?.count();
        let mut file = File::create_new(folder.join(number.to_string()))?;
        let text = Node::tuple([source, system, Node::list(extents)]).to_string();
        file.write_all(text.as_bytes())
    }

    /// All that were saved in `folder`, in that order.
    #[cfg(feature = "cli")]
    pub fn load_all(folder: &Path) -> io::Result<Vec<Self>> {
        let load = |number: usize| {
            let text = std::fs::read_to_string(folder.join(number.to_string()))?;
            Self::parse(&text).ok_or_else(|| io::ErrorKind::InvalidData.into())
        };
        (0..folder.read_dir()?.count()).map(load).collect()
    }

    #[cfg(feature = "cli")]
    fn parse(text: &str) -> Option<Self> {
        fn parts<const N: usize>(tuple: &Node) -> Option<[&Node; N]> {
            Vec::from_iter(tuple.values()).try_into().ok()
        }
        let position = |tuple| {
            let [line, column] = parts(tuple)?.map(|it| it.as_integer()?.try_into().ok());
            Some([line?, column?])
        };
        let extent = |tuple| {
            let [file, start, end] = parts(tuple)?;
            Some((file.as_string()?.into(), position(start)?, position(end)?))
        };
        let root = Node::parse(text)?;
        let [source, system, extents] = parts(&root)?;
        Some(Self {
            source: source.as_string()?,
            system: system.as_string()?,
            extents: extents.values().map(extent).collect::<Option<_>>()?,
        })
    }
}

/// Without what only `macro_rules!` can write, since that would not read back from text.
fn plain(tokens: TokenStream) -> TokenStream {
    let plain = |token| match token {
        TokenTree::Group(group) => refill(&group, plain(group.stream())),
        _ if is_word(&token, "$crate") => Ident::new("crate", token.span()).into(),
        _ => token,
    };
    flatten(tokens).into_iter().map(plain).collect()
}
