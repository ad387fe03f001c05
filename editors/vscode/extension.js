// Starts `bacchus --lsp`, which does all the work.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {(context: import("vscode").ExtensionContext) => Promise<void>} */
exports.activate = async (context) => {
  const command = workspace.getConfiguration("whyshell").get("program", "bacchus");
  const client = new LanguageClient("whyshell", { command, args: ["--lsp"] }, {
    documentSelector: [{ scheme: "file", language: "whyshell" }],
  });
  context.subscriptions.push(client);
  await client.start();
};
