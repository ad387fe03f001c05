//! What the rules say and show about a name or a question.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use crate::model::{Illustration, KnowledgeBase, Value};

/// What an `ABOUT` says of a name.
#[derive(Clone, Debug, Serialize)]
pub struct About {
    pub(crate) name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) help: Option<String>,
    #[serde(flatten)]
    pub(crate) shown: Media,
}

/// A `PICTURE` and a `LINK`.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Media {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<Picture>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
}

/// A `PICTURE`.
#[derive(Clone, Serialize)]
pub struct Picture {
    pub(crate) description: String,
    /// As the rules write it.
    #[serde(rename = "path")]
    written: String,
    /// Where the service has it.
    url: String,
    #[serde(skip)]
    file: (Arc<KnowledgeBase>, usize),
}

impl Media {
    pub fn new(kb: &Arc<KnowledgeBase>, illustration: &Illustration) -> Self {
        let picture = |(at, description): &(usize, String)| Picture {
            description: description.clone(),
            written: kb.pictures[*at].path.clone(),
            url: format!("api/pictures/{at}"),
            file: (kb.clone(), *at),
        };
        Self { picture: illustration.picture.as_ref().map(picture), link: illustration.link.clone() }
    }
}

impl About {
    /// For those of some values that have one.
    pub(crate) fn each(kb: &Arc<KnowledgeBase>, values: impl IntoIterator<Item = Value>) -> Vec<About> {
        let about = |value: Value| {
            let about = kb.about(&value)?;
            Some(About {
                name: value.to_string(),
                help: about.help.clone(),
                shown: Media::new(kb, &about.illustration),
            })
        };
        if kb.abouts.is_empty() { Vec::new() } else { values.into_iter().filter_map(about).collect() }
    }

    /// The name that it describes.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its `HELP` text.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Its `PICTURE`.
    pub fn picture(&self) -> Option<&Picture> {
        self.shown.picture.as_ref()
    }

    /// Its `LINK`.
    pub fn link(&self) -> Option<&str> {
        self.shown.link.as_deref()
    }
}

impl Picture {
    /// What it shows, for those who cannot see it.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Where its file was when the rules were compiled.
    pub fn path(&self) -> std::path::PathBuf {
        let (kb, at) = &self.file;
        let rules = kb.sources.get(kb.pictures[*at].source as usize).map_or("", |source| &source.name);
        Path::new(rules).with_file_name(&self.written)
    }

    /// The PNG, JPEG or WebP file.
    pub fn bytes(&self) -> &[u8] {
        &self.file.0.pictures[self.file.1].bytes
    }
}

impl std::fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Picture({:?})", self.written)
    }
}
