//! Pictures, links and notes that go with a question, a name or the whole page.

use serde::{Deserialize, Serialize};

use super::{KnowledgeBase, Span, Value};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Illustration {
    /// A position among the knowledge base's pictures, and what the picture shows.
    pub picture: Option<(usize, String)>,
    pub link: Option<String>,
}

/// What an `ABOUT` says of a name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct About {
    pub name: Value,
    pub help: Option<String>,
    pub illustration: Illustration,
    pub span: Span,
}

/// The look that a `TITLE` gives the page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Branding {
    pub logo: Illustration,
    pub colour: Option<String>,
    /// A position among the knowledge base's pictures, which it is stored with.
    pub stylesheet: Option<usize>,
}

/// A `.kb` holds these beside its sources, so the layout is frozen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PictureFile {
    /// The source that names it, and the path as it is written there.
    pub source: u32,
    pub path: String,
    pub bytes: Vec<u8>,
}

impl PictureFile {
    /// By its first bytes. `None` unless it is a PNG, a JPEG or a WebP.
    pub fn media_type(&self) -> Option<&'static str> {
        match &self.bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
            [0xFF, 0xD8, 0xFF, ..] => Some("image/jpeg"),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
            _ => None,
        }
    }
}

impl KnowledgeBase {
    pub fn about(&self, name: &Value) -> Option<&About> {
        let at = self.abouts.binary_search_by(|about| about.name.key().order(&name.key())).ok()?;
        Some(&self.abouts[at])
    }
}
