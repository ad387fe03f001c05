//! From a sentence to its declaration, its other uses, and the rules that conclude it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types as lsp;
use indexmap::{IndexMap, IndexSet};

use super::analysis::{AnalysedRules, Caret, in_file};
use super::text::Text;
use super::uses::FormUse;
use super::workspace::Workspace;
use crate::diagnostic::Result;
use crate::files::FileKind;
use crate::model::{FormId, RuleId, Span};
use crate::syntax::{Kind, Token, set_of_variable, tokens};

const MOST_RULES_SHOWN: usize = 8;

/// The uses of one form in one file.
pub(super) struct Found {
    pub text: Rc<Text>,
    pub uses: Vec<FormUse>,
}

fn location(workspace: &Workspace, path: &Path, bytes: Range<usize>) -> Option<lsp::Location> {
    Some(lsp::Location { uri: workspace.uri(path), range: workspace.text(path).ok()?.range(bytes) })
}

/// Each with the place of its conclusion. One rule stands for a whole table.
fn concluding(rules: &AnalysedRules, form: FormId) -> Vec<(RuleId, Span)> {
    let conclusions = rules
        .kb
        .rules()
        .filter_map(|(id, rule)| Some((id, rule.products().find(|atom| atom.form == form)?.span)));
    let mut conclusions: Vec<_> = conclusions.collect();
    conclusions.dedup_by_key(|(_, span)| *span);
    conclusions
}

/// A variable leads to its `SET`, an `INCLUDE` or a `PICTURE` to its file, and a form with no declaration to its rules.
pub(super) fn declaration(
    workspace: &mut Workspace,
    place: &lsp::TextDocumentPositionParams,
) -> Result<Vec<lsp::Location>> {
    let cursor = workspace.cursor(place)?;
    let Some(rules) = &cursor.rules else { return Ok(Vec::new()) };
    let line = cursor.text.line(place.position.line as usize);
    let words = tokens(cursor.text.slice(&line), 0);
    if let [keyword, file, ..] = &words[..]
        && keyword.is("INCLUDE")
    {
        return Ok(Vec::from_iter(location(workspace, &cursor.path.with_file_name(&file.text), 0..0)));
    }
    let names_picture = |pair: &&[Token]| {
        ["PICTURE", "LOGO", "STYLESHEET"].iter().any(|keyword| pair[0].is(keyword))
            && pair[1].span.range().contains(&(cursor.offset - line.start))
    };
    if let Some(pair) = words.windows(2).find(names_picture) {
        let uri = workspace.uri(&cursor.path.with_file_name(&pair[1].text));
        return Ok(vec![lsp::Location { uri, range: lsp::Range::default() }]);
    }
    let is_here = |token: &&Token| token.span.range().contains(&(cursor.offset - line.start));
    let variable = words.iter().find(is_here).filter(|token| token.kind == Kind::Variable);
    let set = variable
        .and_then(|variable| rules.kb.set_named(set_of_variable(&variable.text)))
        .map(|set| &rules.kb.sets[set]);
    let spans = match (set.filter(|set| set.declared), cursor.sentence()) {
        (Some(set), _) => vec![set.span],
        (_, Some((_, found))) => {
            let (form, concluded) = (&rules.kb.forms[found.form], concluding(rules, found.form));
            if form.declared || concluded.is_empty() {
                vec![form.span]
            } else {
                concluded.into_iter().map(|(_, span)| span).collect()
            }
        }
        _ => Vec::new(),
    };
    Ok(spans.into_iter().filter_map(|span| location(workspace, rules.path_of(span), span.range())).collect())
}

/// Every rule, fact and case file that shares a rule file with the one under the cursor, each with its rules.
pub(super) fn related_files(
    workspace: &mut Workspace,
    cursor: &Caret,
    form: FormId,
) -> Vec<(PathBuf, Rc<AnalysedRules>)> {
    let Some(rules) = &cursor.rules else { return Vec::new() };
    let home = rules.path_of(rules.kb.forms[form].span);
    let mut related = Vec::new();
    for root in workspace.binding(home).roots.into_iter().chain(rules.paths.first().cloned()) {
        let Some(rules) = workspace.compiled(&root) else { continue };
        related.extend(rules.paths.iter().map(|path| (path.clone(), rules.clone())));
    }
    for path in
        workspace.files_near(home).into_iter().filter(|path| FileKind::of(path) != Some(FileKind::Rules))
    {
        let own = workspace.rules_for(&path).filter(|own| own.paths.iter().any(|source| source == home));
        related.extend(own.map(|own| (path, own)));
    }
    let mut seen = IndexSet::new();
    related.retain(|(path, _)| seen.insert(path.clone()));
    related
}

/// A decision table's sheet is among the files, with the text that the compiler made of it.
pub(super) fn everywhere(
    workspace: &mut Workspace,
    cursor: &Caret,
    rules: &AnalysedRules,
    form: FormId,
) -> Result<IndexMap<PathBuf, Found>> {
    let (shape, mut found) = (rules.kb.forms[form].shape(), IndexMap::new());
    for (path, rules) in related_files(workspace, cursor, form) {
        let (text, mut uses) = match rules.paths.iter().position(|own| *own == path) {
            Some(source) => (Text::new(&rules.kb.sources[source].text).into(), rules.uses_in(&path).to_vec()),
            None => workspace.text(&path).map(|text| (text.clone(), in_file(&rules, &path, &text)))?,
        };
        let own = rules.kb.written_forms().find(|(_, form)| form.shape() == shape).map(|(id, _)| id);
        uses.retain(|one| Some(one.form) == own);
        found.extend((!uses.is_empty()).then_some((path, Found { text, uses })));
    }
    Ok(found)
}

pub(super) fn references(
    workspace: &mut Workspace,
    asked: &lsp::ReferenceParams,
) -> Result<Vec<lsp::Location>> {
    let cursor = workspace.cursor(&asked.text_document_position_params)?;
    let Some((rules, here)) = cursor.sentence() else { return Ok(Vec::new()) };
    let mut locations = Vec::new();
    for (path, Found { text, uses }) in everywhere(workspace, &cursor, rules, here.form)? {
        let wanted = uses.into_iter().filter(|one| asked.context.include_declaration || !one.is_declaration);
        locations.extend(
            wanted.map(|one| lsp::Location { uri: workspace.uri(&path), range: text.range(one.range) }),
        );
    }
    Ok(locations)
}

/// The statement that holds a span.
fn statement_at(rules: &AnalysedRules, span: Span) -> &str {
    let text = &rules.kb.sources[span.source as usize].text;
    let all = tokens(text, span.source);
    let wholes = all
        .split_inclusive(|token| token.is("@"))
        .map(|statement| statement[0].span.to(statement[statement.len() - 1].span));
    wholes.into_iter().find(|whole| whole.end > span.start).map_or("", |whole| rules.kb.quote(whole))
}

/// It is plain text, so that nothing in a rule is taken for markup.
pub(super) fn hover(
    workspace: &mut Workspace,
    place: &lsp::TextDocumentPositionParams,
) -> Result<Option<lsp::Hover>> {
    let cursor = workspace.cursor(place)?;
    let Some((rules, found)) = cursor.sentence() else { return Ok(None) };
    let (kb, concluded) = (&rules.kb, concluding(rules, found.form));
    let form = &kb.forms[found.form];
    let mut parts = vec![if form.declared {
        statement_at(rules, form.span).into()
    } else {
        format!("{form}\n(not declared)")
    }];
    for &(rule, span) in concluded.iter().take(MOST_RULES_SHOWN) {
        let written = match &kb.rules[rule].table {
            Some(mark) => kb.quote(kb.decisions[mark.table].span),
            None => statement_at(rules, span),
        };
        let file = rules.path_of(span).file_name().unwrap_or_default().to_string_lossy();
        parts.push(format!("Concluded at {file}:{}\n{written}", span.line));
    }
    parts.extend(
        (concluded.len() > MOST_RULES_SHOWN)
            .then(|| format!("and by {} more", concluded.len() - MOST_RULES_SHOWN)),
    );
    let contents = lsp::MarkupContent { kind: lsp::MarkupKind::PlainText, value: parts.join("\n\n") };
    Ok(Some(lsp::Hover {
        contents: lsp::Contents::MarkupContent(contents),
        range: Some(cursor.text.range(found.range)),
    }))
}
