//! `.kb` files, and rules in any form.
//!
//! A `.kb` holds its sources and pictures in a frozen layout and its compiled model beside them. A release whose model
//! differs compiles the sources again, so every `.kb` stays readable.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::envelope::{FACTS, HEADER_BYTES, RULES, decode, encode};
use super::{FileKind, OnDisk};
use crate::compile::{Compiled, InMemory, ParsedFiles, compile, parse};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{KnowledgeBase, MODEL_REVISION, PictureFile, Source};

pub(crate) fn encode_rules(kb: &KnowledgeBase) -> std::io::Result<Vec<u8>> {
    let mut bytes =
        [RULES.header(), encode(&(&kb.sources, MODEL_REVISION, encode(kb)?, &kb.pictures))?].concat();
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    Ok(bytes)
}

#[cfg(feature = "terminal")]
pub(crate) fn write_rules(kb: &KnowledgeBase, path: &Path) -> Result<()> {
    super::replace_file(path, |out| out.write_all(&encode_rules(kb)?))
}

/// Reads source files, or one compiled file.
pub(crate) fn read_rules(paths: &[impl AsRef<Path>]) -> Result<Compiled> {
    for path in paths.iter().map(AsRef::as_ref) {
        let file = path.display().to_string();
        let kind = FileKind::of(path);
        if matches!(kind, Some(FileKind::Facts | FileKind::Cases)) {
            return Err(Diagnostic::error(format!("{file} does not hold rules"))
                .help("give the .bac, .cac or .kb file first")
                .into());
        }
        if kind == Some(FileKind::CompiledRules) || RULES.starts(path) || FACTS.starts(path) {
            if paths.len() > 1 {
                return Err(Diagnostic::error(format!("{file} is already compiled"))
                    .help("give its source files instead")
                    .into());
            }
            return decode_rules(
                &std::fs::read(path).map_err(|error| Diagnostic::file(path, "read", &error))?,
                &file,
            );
        }
    }
    compile(parse(OnDisk::new(paths))?)
}

pub(crate) fn decode_rules(bytes: &[u8], file: &str) -> Result<Compiled> {
    let version = RULES.check_header(bytes, file)?;
    let intact =
        bytes.split_last_chunk().filter(|(body, checksum)| xxh3_64(body) == u64::from_le_bytes(**checksum));
    let sections = intact.and_then(|(body, _)| body.get(HEADER_BYTES..)).and_then(|body| match version {
        1 => decode(body).map(|(sources, revision, model)| (sources, revision, model, Vec::new())),
        _ => decode::<(Vec<Source>, u32, Vec<u8>, Vec<PictureFile>)>(body),
    });
    let (sources, revision, model, pictures) = sections.ok_or_else(|| RULES.damaged(file))?;
    let stored = (revision == MODEL_REVISION).then(|| decode(&model)).flatten();
    let kb = match stored
        .map(|kb| KnowledgeBase { sources: sources.clone(), pictures: pictures.clone(), ..kb })
        .filter(KnowledgeBase::is_sound)
    {
        Some(kb) => kb,
        None if sources.is_empty() => return Err(RULES.damaged(file)),
        None => {
            compile(ParsedFiles {
                is_stored: true,
                ..parse(InMemory::new(sources).with_pictures(pictures))?
            })?
            .kb
        }
    };
    Ok(Compiled { kb, remarks: Vec::new() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_older_file_opens_though_its_cells_would_now_be_refused() {
        let rules = "DECISION t FIRST:\n|[the age]|THEN [the fee]|\n|15 - 5|1|\n|-|n/a|\n@";
        let sources = vec![Source::new("t.bac", rules)];
        assert!(compile(parse(InMemory::new(sources.clone())).unwrap()).is_err());

        let mut bytes =
            [RULES.header(), encode(&(&sources, 3u32, Vec::<u8>::new(), Vec::<PictureFile>::new())).unwrap()]
                .concat();
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        assert_eq!(decode_rules(&bytes, "t.kb").unwrap().kb.rules.len(), 2);
    }
}
