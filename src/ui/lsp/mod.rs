//! `--lsp`: a language server for rule, fact and case files.

mod colours;
mod completion;
mod discovery;
mod navigation;
mod outline;
mod problems;
mod quick_fixes;
mod rewording;
mod text;
mod uses;
mod workspace;

use std::path::{Path, PathBuf};

use gen_lsp_types as lsp;
use indexmap::IndexSet;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use crate::files::FileKind;
use crate::model::Source;
use text::{Text, path_of};
use workspace::Workspace;

struct Server {
    connection: Connection,
    workspace: Workspace,
    /// The open files whose problems may have changed, the latest edited last.
    unchecked: IndexSet<PathBuf>,
    /// The files that are not open but show problems, each with the open file that led to them.
    also_marked: Vec<(PathBuf, PathBuf)>,
}

fn capabilities() -> Value {
    json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "completionProvider": { "triggerCharacters": ["[", "$"] },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "declarationProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "hoverProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "renameProvider": { "prepareProvider": true },
        "semanticTokensProvider": { "legend": { "tokenTypes": colours::NAMES, "tokenModifiers": [] }, "full": true },
    })
}

/// Gives whether the editor asked it to stop, and did not just go away.
pub(super) fn serve() -> Result<bool> {
    let broken = |error: &dyn std::fmt::Display| {
        Diagnostic::error(format!("the editor did not follow the protocol: {error}"))
            .help("--lsp is for an editor to start; docs/editors.md shows how")
    };
    let (connection, threads) = Connection::stdio();
    let greeting = connection.initialize(capabilities()).map_err(|error| broken(&error))?;
    let workspace = Workspace::new(greeting["rootUri"].as_str().map(path_of));
    let server = Server { connection, workspace, unchecked: IndexSet::new(), also_marked: Vec::new() };
    let was_asked = server.run().map_err(|error| broken(&error))?;
    threads.join().map_err(|error| broken(&error))?;
    Ok(was_asked)
}

/// Calls a handler with a request's parameters. A refusal is shown to the author.
fn call<Asked: DeserializeOwned, Answered: Serialize>(
    request: Request,
    handle: impl FnOnce(Asked) -> Result<Answered>,
) -> Response {
    match serde_json::from_value(request.params).map(handle) {
        Ok(Ok(answered)) => Response::new_ok(request.id, answered),
        Ok(Err(error)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, error.brief()),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

impl Server {
    fn run(mut self) -> Result<bool, lsp_server::ProtocolError> {
        loop {
            // Checking waits for a pause, so that quick typing is checked once.
            while self.connection.receiver.is_empty()
                && let Some(path) = self.unchecked.pop()
            {
                self.check(&path);
            }
            if self.unchecked.is_empty() || self.workspace.outdated.len() > 1 {
                self.workspace.outdated.clear();
            }
            match self.connection.receiver.recv() {
                Ok(Message::Request(request)) if self.connection.handle_shutdown(&request)? => {
                    return Ok(true);
                }
                Ok(Message::Request(request)) => {
                    let response = self.answer(request);
                    self.send(response);
                }
                Ok(Message::Notification(notice)) => drop(self.take_note(notice)),
                Ok(Message::Response(_)) => {}
                Err(_) => return Ok(false),
            }
        }
    }

    /// If the editor has gone, the next read says so.
    fn send(&self, message: impl Into<Message>) {
        drop(self.connection.sender.send(message.into()));
    }

    fn answer(&mut self, request: Request) -> Response {
        let workspace = &mut self.workspace;
        match request.method.as_str() {
            "textDocument/completion" => call(request, |asked| completion::complete(workspace, &asked)),
            "textDocument/codeAction" => call(request, |asked| quick_fixes::offered(workspace, &asked)),
            "textDocument/declaration" | "textDocument/definition" => {
                call(request, |asked| navigation::declaration(workspace, &asked))
            }
            "textDocument/references" => call(request, |asked| navigation::references(workspace, &asked)),
            "textDocument/hover" => call(request, |asked| navigation::hover(workspace, &asked)),
            "textDocument/documentSymbol" => call(request, |asked| outline::outline(workspace, &asked)),
            "textDocument/formatting" => call(request, |asked| formatting(workspace, &asked)),
            "textDocument/prepareRename" => call(request, |asked| rewording::prepare(workspace, &asked)),
            "textDocument/rename" => call(request, |asked| rewording::reword(workspace, &asked)),
            "textDocument/semanticTokens/full" => call(request, |asked| colours::colours(workspace, &asked)),
            other => Response::new_err(
                request.id,
                ErrorCode::MethodNotFound as i32,
                format!("there is no {other}"),
            ),
        }
    }

    fn take_note(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        let named = params["textDocument"]["uri"].as_str().map(String::from);
        let path = named.as_deref().map(path_of).unwrap_or_default();
        match method.as_str() {
            "textDocument/didOpen" => {
                let opened: lsp::DidOpenTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.open(opened.text_document.uri, Text::new(&opened.text_document.text));
            }
            "textDocument/didChange" => {
                let changed: lsp::DidChangeTextDocumentParams = serde_json::from_value(params)?;
                changed.content_changes.iter().for_each(|change| self.workspace.change(&path, change));
            }
            "textDocument/didClose" => {
                self.publish(&path, Vec::new());
                self.unmark_for(&path, &[]);
                self.workspace.close(&path);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.forget_disk(),
            _ => return Ok(()),
        }
        // Any file may depend on rules or facts, but none on cases.
        if FileKind::of(&path) != Some(FileKind::Cases) {
            self.unchecked.extend(self.workspace.open_paths());
        }
        self.unchecked.shift_remove(&path);
        self.unchecked.insert(path);
        self.unchecked.retain(|path| self.workspace.is_open(path));
        Ok(())
    }

    fn check(&mut self, path: &Path) {
        let is_quiet = || self.connection.receiver.is_empty();
        let Some(found) = problems::of(&mut self.workspace, path, is_quiet) else {
            self.unchecked.insert(path.into());
            return;
        };
        let mut others: Vec<PathBuf> = found.iter().map(|problem| problem.path.clone()).collect();
        others.retain(|other| !self.workspace.is_open(other));
        others.sort();
        others.dedup();
        self.unmark_for(path, &others);
        for marked in [path].into_iter().chain(others.iter().map(PathBuf::as_path)) {
            let own = found.iter().filter(|problem| problem.path == marked);
            self.publish(marked, own.map(|problem| problem.shown.clone()).collect());
        }
        self.also_marked.extend(others.into_iter().map(|other| (other, path.into())));
    }

    /// Clears the problems that a file led to elsewhere, but for those that are about to be replaced.
    fn unmark_for(&mut self, path: &Path, kept: &[PathBuf]) {
        let marked: Vec<_> = self.also_marked.extract_if(.., |(_, cause)| cause == path).collect();
        for (other, _) in
            marked.iter().filter(|(other, _)| !kept.contains(other) && !self.workspace.is_open(other))
        {
            self.publish(other, Vec::new());
        }
    }

    fn publish(&self, path: &Path, diagnostics: Vec<lsp::Diagnostic>) {
        let notice =
            lsp::PublishDiagnosticsParams { uri: self.workspace.uri(path), version: None, diagnostics };
        self.send(Notification::new("textDocument/publishDiagnostics".into(), notice));
    }
}

fn formatting(
    workspace: &mut Workspace,
    asked: &lsp::DocumentFormattingParams,
) -> Result<Vec<lsp::TextEdit>> {
    let (path, text) = workspace.document(&asked.text_document)?;
    if FileKind::of(&path) != Some(FileKind::Rules) {
        return Ok(Vec::new());
    }
    let tidy = super::tidy::tidied(&Source::new(path.display().to_string(), text.as_str()))?.text;
    Ok(Vec::from_iter((tidy != text.as_str()).then(|| text.edit(0..text.as_str().len(), tidy))))
}
