//! `(load …)`: the top-level items of some programs, with those of the files that they load in their places.

use std::path::Path;
use std::sync::Arc;

use super::right_hand_side::split_call;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::files::read_text;
use crate::limits;
use crate::model::Source;
use crate::syntax::lisp::{Outlined, outline};

/// In `Source::includes`, for a `load` of Lisp or of no file, which is skipped.
const SKIPPED: u32 = u32::MAX;
const MOST_FILES: usize = 1000;

/// Lisp lets a symbol name its package.
pub(super) fn starts_with(item: &Outlined<'_>, names: &[&str]) -> bool {
    let head = item
        .head
        .map(|head| head.bytes().rposition(|byte| byte == b':').map_or(head, |colon| &head[colon + 1..]));
    head.is_some_and(|head| names.iter().any(|name| name.eq_ignore_ascii_case(head)))
}

/// Adds to `sources` each file that one of them loads, and so on. Their `includes` say where those are.
pub(super) fn add_loaded_files(sources: &mut Vec<Source>) -> Result<()> {
    (0..sources.len()).try_for_each(|at| follow(sources, at, 0))
}

fn follow(sources: &mut Vec<Source>, at: usize, depth: usize) -> Result<()> {
    let text = &sources[at].text;
    // A large file of data is not worth outlining twice.
    let is_load = |word: &[u8]| {
        word.try_into()
            .is_ok_and(|word| u32::from_le_bytes(word) | 0x2020_2020 == u32::from_le_bytes(*b"load"))
    };
    if !text.as_bytes().windows(4).any(is_load) {
        return Ok(());
    }
    let outlined = outline(text, 0).unwrap_or_default();
    let loads: Vec<_> =
        outlined.iter().filter(|item| starts_with(item, &["LOAD"])).map(Outlined::read).collect();
    for load in loads {
        let name =
            split_call(&load).and_then(|(_, arguments)| arguments.first()?.value()).map(ToString::to_string);
        let Some(loaded) = name.and_then(|name| program_named(&name, Path::new(&sources[at].name))) else {
            sources[at].includes.push(SKIPPED);
            continue;
        };
        if depth == limits::INCLUDE_DEPTH || sources.len() == MOST_FILES {
            let error = Diagnostic::error("these files load each other without end").help("remove one load");
            return Err(sources[at].locate(error, load.span).into());
        }
        let number = sources.len();
        sources[at].includes.push(number as u32);
        sources.push(loaded);
        follow(sources, number, depth + 1)?;
    }
    Ok(())
}

/// It is looked for beside the file that loads it, and then in the current folder.
fn program_named(name: &str, loader: &Path) -> Option<Source> {
    let path = [loader.with_file_name(name), name.into()].into_iter().find(|path| path.is_file())?;
    let text = read_text(&path).ok()?;
    let is_ops5 = |item: &Outlined<'_>| starts_with(item, &["P", "LITERALIZE", "MAKE", "STARTUP", "RUN"]);
    let is_named_as_lisp =
        path.extension().is_some_and(|ending| ["lisp", "lsp", "cl", "l"].iter().any(|lisp| ending == *lisp));
    let is_lisp = is_named_as_lisp && !outline(&text, 0).is_ok_and(|items| items.iter().any(is_ops5));
    (!is_lisp).then(|| Source::new(path.display().to_string(), text))
}

/// The items of the first `roots` sources. Spans number the sources from `first_number`.
pub(super) fn items_of(
    sources: &[Arc<Source>],
    roots: usize,
    first_number: usize,
) -> Result<Vec<Outlined<'_>>> {
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    (0..roots).for_each(|at| gather(sources, at, first_number, &mut items, &mut errors));
    Error::check(errors).map(|_| items)
}

fn gather<'a>(
    sources: &'a [Arc<Source>],
    at: usize,
    first_number: usize,
    items: &mut Vec<Outlined<'a>>,
    errors: &mut Vec<Diagnostic>,
) {
    let (source, mut loaded) = (&sources[at], sources[at].includes.iter());
    match outline(&source.text, (first_number + at) as u32) {
        Ok(outlined) => {
            for item in outlined {
                match (loaded.len() > 0 && starts_with(&item, &["LOAD"])).then(|| loaded.next()).flatten() {
                    Some(&other) if other != SKIPPED => {
                        gather(sources, other as usize, first_number, items, errors)
                    }
                    _ => items.push(item),
                }
            }
        }
        Err(unreadable) => {
            let error = Diagnostic::error(unreadable.message).help("check the brackets, bars and quotes");
            errors.push(source.locate(error, unreadable.span));
        }
    }
}
