//! What the editor says that it can do, and what the server offers it in return.

use lsp_server::Request;
use serde_json::{Value, json};

use crate::files::FileKind;

/// The protocol's name for each `colours::Colour`, in order.
const TOKEN_TYPES: [&str; 7] =
    ["comment", "keyword", "string", "variable", "number", "function", "enumMember"];

#[derive(Clone, Copy, Default)]
pub(super) struct Client {
    pub takes_snippets: bool,
    pub nests_symbols: bool,
    /// A code action may be an edit, and not only a command.
    pub takes_action_literals: bool,
    prepares_renames: bool,
    watches_files: bool,
}

impl Client {
    pub fn new(capabilities: &Value) -> Self {
        let has = |path| capabilities.pointer(path).is_some_and(|value| *value == true || value.is_object());
        Self {
            takes_snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            takes_action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }

    pub fn server_capabilities(self) -> Value {
        let actions = self.takes_action_literals.then(|| json!({ "codeActionKinds": ["quickfix"] }));
        let renames = self.prepares_renames.then(|| json!({ "prepareProvider": true }));
        json!({
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "completionProvider": { "triggerCharacters": ["[", "$"] },
            "codeActionProvider": actions.unwrap_or(json!(false)),
            "declarationProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "hoverProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "renameProvider": renames.unwrap_or(json!(true)),
            "semanticTokensProvider": { "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": [] }, "full": true },
        })
    }

    /// Asks to be told of changes on the disk, if the editor can tell.
    pub fn watch_request(self) -> Option<Request> {
        // A table may be in a .txt file too.
        let watched =
            FileKind::extensions_of(|kind| !matches!(kind, FileKind::CompiledRules | FileKind::Ops5))
                .chain(["txt"]);
        let registration = json!({
            "id": "files",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": format!("**/*.{{{}}}", Vec::from_iter(watched).join(",")) }] },
        });
        let params = json!({ "registrations": [registration] });
        self.watches_files.then(|| Request::new(0.into(), "client/registerCapability".into(), params))
    }
}
