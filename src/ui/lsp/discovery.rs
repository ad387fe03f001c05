//! Which rules a file belongs to.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::text::Text;
use super::uses::{in_lines, sentences};
use super::workspace::{Companions, Workspace};
use crate::files::{FileKind, canonical};
use crate::model::Source;
use crate::syntax::ast::Statement;
use crate::syntax::parse_declarations;

/// Entries looked at in one search, so that a huge folder cannot stall the editor.
const MOST_ENTRIES: usize = 5000;
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];
/// The lines of a fact file that rules are tried on.
const LINES_TRIED: usize = 200;

impl Workspace {
    pub fn binding(&mut self, path: &Path) -> Companions {
        if let Some(known) = self.bindings.get(path) {
            return known.clone();
        }
        let binding = match FileKind::of(path) {
            Some(FileKind::Rules) => Companions { roots: self.roots_above(path), facts: Vec::new() },
            Some(FileKind::Facts | FileKind::Cases) => {
                self.text(path).map(|text| self.bind_lines(path, &text)).unwrap_or_default()
            }
            _ => Companions::default(),
        };
        self.bindings.insert(path.into(), binding.clone());
        binding
    }

    /// The files of ours that are open, beside a file, or in the editor's folder. For a file outside that, those in
    /// the folder above it too.
    pub fn files_near(&self, path: &Path) -> IndexSet<PathBuf> {
        let mut found: IndexSet<PathBuf> = self.open_paths().into_iter().collect();
        let levels = if self.folder.as_ref().is_some_and(|folder| path.starts_with(folder)) { 1 } else { 2 };
        let nearby = path.ancestors().skip(1).take(levels).map(|folder| (folder.to_path_buf(), false));
        let beside = ["kb", "facts"].map(|name| (path.with_file_name("..").join(name), false));
        let mut folders: Vec<_> =
            nearby.chain(beside).chain(self.folder.clone().map(|folder| (folder, true))).collect();
        let (mut next, mut seen) = (0, 0);
        while let Some((folder, is_deep)) = folders.get(next).cloned().filter(|_| seen < MOST_ENTRIES) {
            for entry in folder.read_dir().into_iter().flatten().flatten().take(MOST_ENTRIES) {
                let name = entry.file_name().to_string_lossy().into_owned();
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    let is_skipped = name.starts_with('.') || SKIPPED_FOLDERS.contains(&name.as_str());
                    folders.extend((is_deep && !is_skipped).then(|| (entry.path(), true)));
                } else if FileKind::is_edited(&entry.path()) {
                    found.insert(canonical(&entry.path()));
                }
                seen += 1;
            }
            next += 1;
        }
        found.sort();
        found
    }

    /// Each rule file near a file, with those that it includes.
    fn inclusions(&self, path: &Path) -> Vec<(PathBuf, Vec<PathBuf>)> {
        let included = |file: &Path| {
            let Some(text) = self.text(file).ok().filter(|text| text.as_str().contains("INCLUDE")) else {
                return Vec::new();
            };
            let statements = parse_declarations(&Source::new("", text.as_str()), 0, &mut Vec::new());
            let path_in = |statement| match statement {
                Ok(Statement::Include(name)) => Some(canonical(&file.with_file_name(name.text))),
                _ => None,
            };
            statements.into_iter().filter_map(path_in).collect()
        };
        let rule_files =
            self.files_near(path).into_iter().filter(|file| FileKind::of(file) == Some(FileKind::Rules));
        rule_files.map(|file| (file.clone(), included(&file))).collect()
    }

    fn roots_above(&self, path: &Path) -> Vec<PathBuf> {
        let inclusions = self.inclusions(path);
        let (mut above, mut roots, mut next) = (IndexSet::from([path.to_path_buf()]), Vec::new(), 0);
        while let Some(file) = above.get_index(next).cloned() {
            let includers: Vec<_> =
                inclusions.iter().filter(|(_, included)| included.contains(&file)).collect();
            roots.extend(includers.is_empty().then_some(file));
            above.extend(includers.into_iter().map(|(includer, _)| includer.clone()));
            next += 1;
        }
        // Files may include each other.
        if roots.is_empty() { vec![path.into()] } else { roots }
    }

    fn bind_lines(&mut self, path: &Path, text: &Text) -> Companions {
        let comment = text.slice(&text.line(0)).trim_start().strip_prefix('#').unwrap_or_default();
        let words = comment.split(|mark: char| mark.is_whitespace() || "\"`,:;()".contains(mark));
        let words = comment.split('"').skip(1).step_by(2).chain(words);
        let named: IndexSet<PathBuf> =
            words.filter_map(|word| self.file_named(word.trim_end_matches('.'), path)).collect();
        let (mut roots, mut facts): (Vec<_>, Vec<_>) = named
            .into_iter()
            .filter(|file| file != path)
            .partition(|file| FileKind::of(file) == Some(FileKind::Rules));
        roots.truncate(1);
        if roots.is_empty() {
            roots.extend(self.best_fit(path, text));
            let twin = path.with_extension("facts");
            facts.extend((twin != path && twin.is_file() && facts.is_empty()).then_some(twin));
        }
        Companions { roots, facts }
    }

    /// A comment may give the path from the file, or from a folder above it as a command does, or only the name.
    fn file_named(&self, word: &str, from: &Path) -> Option<PathBuf> {
        let name = Path::new(word);
        if !matches!(FileKind::of(name), Some(FileKind::Rules | FileKind::Facts | FileKind::IndexedFacts)) {
            return None;
        }
        let by_path = from.ancestors().skip(1).map(|folder| canonical(&folder.join(name)));
        let mut by_path = by_path.filter(|file| file.is_file() || self.is_open(file));
        by_path.next().or_else(|| self.files_near(from).into_iter().find(|file| file.ends_with(name)))
    }

    /// The rules that read most of its sentences, if they read half. Of equals, one with its name or else the one
    /// that includes the rest.
    fn best_fit(&mut self, path: &Path, text: &Text) -> Option<PathBuf> {
        let sample = Text::new(&text.as_str()[..text.line(LINES_TRIED).start]);
        let (inclusions, mut fits) = (self.inclusions(path), Vec::new());
        for (file, _) in &inclusions {
            let Some(rules) = self.compiled(file) else { continue };
            let is_root = inclusions.iter().all(|(_, included)| !included.contains(file));
            fits.push((
                (in_lines(rules.store(), &sample).len(), file.file_stem() == path.file_stem(), is_root),
                file,
            ));
        }
        fits.sort();
        let (merit, best) = fits.pop()?;
        let is_clear = fits.last().is_none_or(|(second, _)| *second < merit);
        (is_clear && (merit.1 || 2 * merit.0 >= sentences(&sample).len())).then(|| best.clone())
    }
}
