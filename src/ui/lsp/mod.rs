//! `--lsp`: a language server for rule, fact and case files.

mod analysis;
mod client;
mod colours;
mod completion;
mod discovery;
mod inbox;
mod navigation;
mod nevers;
mod outline;
mod problems;
mod quick_fixes;
mod rewording;
mod text;
mod uses;
mod workspace;

use std::path::{Path, PathBuf};
use std::time::Duration;

use gen_lsp_types as lsp;
use indexmap::IndexSet;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::diagnostic::{Diagnostic, Result};
use crate::files::FileKind;
use crate::model::Source;
use client::Client;
use inbox::Inbox;
use text::{Text, path_of};
use workspace::Workspace;

/// A gap between two keys that is taken for a pause in typing.
const PAUSE: Duration = Duration::from_millis(200);

struct Server {
    connection: Connection,
    inbox: Inbox,
    /// The text has changed since it was last checked, so more keys may follow.
    is_typing: bool,
    is_shut_down: bool,
    workspace: Workspace,
    /// The open files whose problems may have changed, the latest edited last.
    unchecked: IndexSet<PathBuf>,
    /// The files that are not open but show problems, each with the open file that led to them.
    also_marked: Vec<(PathBuf, PathBuf)>,
}

/// Gives whether the editor asked it to stop, and did not just go away.
pub(super) fn serve() -> Result<bool> {
    let broken = |error: &dyn std::fmt::Display| {
        Diagnostic::error(format!("the editor did not follow the protocol: {error}"))
            .help("--lsp is for an editor to start; docs/editors.md shows how")
    };
    let (connection, threads) = Connection::stdio();
    let (id, greeting) = connection.initialize_start().map_err(|error| broken(&error))?;
    let client = Client::new(&greeting["capabilities"]);
    let reply = json!({ "capabilities": client.server_capabilities() });
    connection.initialize_finish(id, reply).map_err(|error| broken(&error))?;
    let folder = greeting["rootUri"].as_str().or(greeting["workspaceFolders"][0]["uri"].as_str());
    let server = Server {
        connection,
        inbox: Inbox::default(),
        is_typing: false,
        is_shut_down: false,
        workspace: Workspace::new(folder.map(path_of), client),
        unchecked: IndexSet::new(),
        also_marked: Vec::new(),
    };
    client.watch_request().into_iter().for_each(|request| server.send(request));
    let was_asked = server.run();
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
    fn run(mut self) -> bool {
        loop {
            self.check_at_a_pause();
            if self.unchecked.is_empty() || self.workspace.outdated.len() > 1 {
                self.workspace.outdated.clear();
            }
            match self.inbox.next(&self.connection) {
                Some(Message::Request(request)) => {
                    let response = self.answer(request);
                    self.send(response);
                }
                Some(Message::Notification(notice)) if notice.method == "exit" => return self.is_shut_down,
                Some(Message::Notification(notice)) if !self.is_shut_down => drop(self.take_note(notice)),
                Some(_) => {}
                None => return self.is_shut_down,
            }
        }
    }

    /// Quick typing is checked once, and any request goes first.
    fn check_at_a_pause(&mut self) {
        while !self.unchecked.is_empty()
            && self.inbox.stays_empty(&self.connection, if self.is_typing { PAUSE } else { Duration::ZERO })
            && let Some(path) = self.unchecked.pop()
        {
            self.is_typing = false;
            self.check(&path);
        }
    }

    /// If the editor has gone, the next read says so.
    fn send(&self, message: impl Into<Message>) {
        drop(self.connection.sender.send(message.into()));
    }

    fn answer(&mut self, request: Request) -> Response {
        let refuse = |code: ErrorCode, message: &str| {
            Response::new_err(request.id.clone(), code as i32, message.into())
        };
        if self.is_shut_down {
            return refuse(ErrorCode::InvalidRequest, "the server has been shut down");
        }
        if self.inbox.is_cancelled(&self.connection, &request.id) {
            return refuse(ErrorCode::RequestCanceled, "the editor cancelled this request");
        }
        let workspace = &mut self.workspace;
        match request.method.as_str() {
            "shutdown" => {
                self.is_shut_down = true;
                self.unchecked.clear();
                Response::new_ok(request.id, ())
            }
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
            other => refuse(ErrorCode::MethodNotFound, &format!("there is no {other}")),
        }
    }

    fn take_note(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        let named = params["textDocument"]["uri"].as_str().map(String::from);
        let path = named.map(|uri| self.workspace.path(&uri)).unwrap_or_default();
        match method.as_str() {
            "textDocument/didOpen" => {
                let opened: lsp::DidOpenTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.open(opened.text_document.uri, Text::new(&opened.text_document.text));
            }
            "textDocument/didChange" => {
                let changed: lsp::DidChangeTextDocumentParams = serde_json::from_value(params)?;
                changed.content_changes.iter().for_each(|change| self.workspace.change(&path, change));
                self.is_typing = true;
            }
            "textDocument/didClose" => {
                self.publish(&path, Vec::new());
                self.unmark_for(&path, &[]);
                self.workspace.close(&path);
            }
            "textDocument/didSave" => self.workspace.save(&path),
            "workspace/didChangeWatchedFiles" => self.workspace.forget_disk(),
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
        let is_quiet = || self.inbox.stays_empty(&self.connection, Duration::ZERO);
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
