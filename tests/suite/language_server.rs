//! `--lsp` over its own pipes, and `--tidy`. tests/editor drives the same server from Neovim.

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::common::Folder;

const FORMS: &str = "SET Zone = city, \"open country\" @
ASK $Person earns $Number UNIQUE $Number PROMPT \"Pay?\" @
FACT $Person lives in the $Zone @
FACT $Person's partner is $Person2 UNIQUE $Person2 @
";
const RULES: &str = "INCLUDE \"forms.bac\" @
RULE poor BECAUSE \"The limit is 100.\": $Person is poor IF [$Person earns ?] < 100 @
\"𠮷田\" is local IF \"𠮷田\" lives in the city & [[\"𠮷田\"'s partner]'s partner] = Ann @
";
const FACTS: &str = "Mary Ann earns 50.\r\nNOT Bo lives in the city\r\nMary Ann's partner is Bo\r\n";
const CASES: &str = "# consult main.bac people.facts --test t.cases\nCASE one\n  Bo earns 500\n  EXPECT Mary Ann is poor\n  EXPECT Bo is poor\n";

struct Editor {
    folder: Folder,
    server: Child,
    replies: BufReader<ChildStdout>,
    texts: HashMap<String, String>,
    problems: HashMap<String, Value>,
    offers: Value,
}

impl Editor {
    fn new() -> Self {
        Self::with(json!({"textDocument": {
            "completion": {"completionItem": {"snippetSupport": true}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
            "rename": {"prepareSupport": true},
        }}))
    }

    fn with(capabilities: Value) -> Self {
        let files = [("forms.bac", FORMS), ("main.bac", RULES), ("people.facts", FACTS), ("t.cases", CASES)];
        let folder = Folder::with(&files);
        let mut server = folder
            .command("exec bacchus --lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let texts = files.map(|(name, text)| (name.to_string(), text.to_string())).into();
        let mut editor =
            Self { folder, server, replies, texts, problems: HashMap::new(), offers: Value::Null };
        editor.offers = editor
            .request("initialize", json!({"capabilities": capabilities, "rootUri": editor.named("")["uri"]}))
            .unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    fn named(&self, name: &str) -> Value {
        json!({"uri": format!("file://{}", self.folder.path(name).display())})
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    fn receive(&mut self) -> Message {
        let message = Message::read(&mut self.replies).unwrap().expect("the server has gone");
        if let Message::Notification(Notification { params, .. }) = &message {
            self.problems.insert(file_of(&params["uri"]), params["diagnostics"].clone());
        }
        message
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        Message::from(Request::new(1.into(), method.into(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    /// Gives the problems in the unsaved text.
    fn type_in(&mut self, name: &str, text: &str) -> Value {
        let opened =
            json!({"uri": self.named(name)["uri"], "languageId": "bacchus", "version": 1, "text": text});
        self.request("textDocument/documentSymbol", json!({"textDocument": self.named("main.bac")})).unwrap();
        self.notify("textDocument/didOpen", json!({"textDocument": opened}));
        self.texts.insert(name.into(), text.into());
        self.problems.remove(name);
        while !self.problems.contains_key(name) {
            self.receive();
        }
        self.problems[name].clone()
    }

    /// A request at the end of some words in a file.
    fn at(&mut self, method: &str, name: &str, words: &str, mut params: Value) -> Result<Value, String> {
        let before = &self.texts[name][..self.texts[name].find(words).unwrap() + words.len()];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["position"] = json!({"line": before.matches('\n').count(), "character": column});
        params["range"] = json!({"start": params["position"], "end": params["position"]});
        params["textDocument"] = self.named(name);
        params["context"] = json!({"diagnostics": [], "includeDeclaration": true});
        params["options"] = json!({"tabSize": 2, "insertSpaces": true});
        self.request(&format!("textDocument/{method}"), params)
    }

    fn ask(&mut self, method: &str, name: &str, words: &str) -> Value {
        self.at(method, name, words, json!({})).unwrap()
    }

    fn bytes(&self, name: &str, range: &Value) -> std::ops::Range<usize> {
        let offset = |position: &Value| {
            let lines: Vec<&str> = self.texts[name].split_inclusive('\n').chain([""]).collect();
            let line = position["line"].as_u64().unwrap() as usize;
            let units: Vec<u16> =
                lines[line].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
            lines[..line].concat().len() + String::from_utf16(&units).unwrap().len()
        };
        offset(&range["start"])..offset(&range["end"])
    }

    fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = file_of(&json!(uri));
            for edit in edits.as_array().unwrap().iter().rev() {
                let bytes = self.bytes(&name, &edit["range"]);
                self.texts.get_mut(&name).unwrap().replace_range(bytes, edit["newText"].as_str().unwrap());
            }
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.kill().and_then(|()| self.server.wait()));
    }
}

fn file_of(uri: &Value) -> String {
    uri.as_str().unwrap().rsplit('/').next().unwrap().into()
}

#[test]
fn each_slip_is_marked_in_unsaved_text_and_its_quick_fix_mends_it() {
    for (name, text, slip, right) in [
        ("main.bac", RULES, "\"𠮷田\" live in teh city", "\"𠮷田\" lives in the city"),
        ("main.bac", RULES, "[$Person earn ?]", "[$Person earns ?]"),
        ("main.bac", RULES, "lives in the citty", "lives in the city"),
        ("people.facts", FACTS, "Mary Ann earnt 50.", "Mary Ann earns 50"),
        ("people.facts", FACTS, "not Bo", "NOT Bo"),
    ] {
        let mut editor = Editor::new();
        assert_eq!(editor.type_in(name, text), json!([]));
        let problems = editor.type_in(name, &text.replacen(right, slip, 1).replace("..", "."));
        assert_eq!(problems[0]["severity"], 1, "{slip}");
        let fixes = editor.ask("codeAction", name, slip);
        assert!(fixes[0].is_object(), "{problems}");
        editor.apply(&fixes[0]["edit"]);
        assert!(editor.texts[name].contains(right), "{}", editor.texts[name]);
    }
}

#[test]
fn an_included_file_is_checked_with_its_includer_and_a_failing_case_has_its_reason() {
    let mut editor = Editor::new();
    let [failure] = &editor.type_in("t.cases", CASES).as_array().unwrap().clone()[..] else { panic!() };
    assert_eq!(&CASES[editor.bytes("t.cases", &failure["range"])], "EXPECT Bo is poor");
    assert!(failure["message"].as_str().unwrap().contains("The limit is 100."), "{failure}");

    assert_eq!(editor.type_in("forms.bac", &FORMS.replace("lives", "dwells")), json!([]));
    editor.ask("hover", "forms.bac", "SET");
    assert!(editor.problems["main.bac"][0]["message"].as_str().unwrap().contains("nothing declares"));
}

#[test]
fn sentences_values_names_and_keywords_are_completed_in_a_broken_file() {
    let mut editor = Editor::new();
    for (name, typed, wanted) in [
        ("main.bac", "p IF Ann li", "Ann lives in the ${2:\\$Zone}"),
        ("main.bac", "p IF q & earn", "${1:\\$Person} earns ${2:\\$Number}"),
        ("main.bac", "p IF [part", "[${1:\\$Person}'s partner]"),
        ("main.bac", "p IF Ann lives in the o", "\"open country\""),
        ("main.bac", "DEC", "DECIDES"),
        ("people.facts", "NOT Jo Lee ea", "Jo Lee earns ${2:\\$Number}"),
        ("people.facts", "Bo lives ", "Bo lives in the ${2:\\$Zone}"),
        ("people.facts", "Bo's partner is Mary A", "Mary Ann"),
    ] {
        let start = if name == "main.bac" { RULES } else { FACTS };
        editor.type_in(name, &format!("{start}{typed}\n"));
        let offered = editor.ask("completion", name, &format!("{start}{typed}"));
        let texts: Vec<&Value> =
            offered["items"].as_array().unwrap().iter().map(|item| &item["textEdit"]["newText"]).collect();
        assert!(texts.iter().take(2).any(|text| *text == wanted), "{typed}: {texts:?}");
    }
}

#[test]
fn a_sentence_leads_to_its_declaration_its_uses_and_its_rules() {
    let mut editor = Editor::new();
    let places = |editor: &Editor, found: Value| -> Vec<String> {
        let quote = |place: &Value| {
            let name = file_of(&place["uri"]);
            format!("{name}: {}", &editor.texts[&name][editor.bytes(&name, &place["range"])])
        };
        found.as_array().unwrap().iter().map(quote).collect()
    };
    let found = editor.ask("definition", "people.facts", "Bo liv");
    assert_eq!(places(&editor, found), ["forms.bac: $Person lives in the $Zone"]);
    let found = editor.ask("references", "main.bac", "$Person ear");
    assert_eq!(
        places(&editor, found),
        [
            "main.bac: [$Person earns ?]",
            "forms.bac: $Person earns $Number",
            "people.facts: Mary Ann earns 50",
            "t.cases: Bo earns 500"
        ]
    );
    let hover = editor.ask("hover", "t.cases", "Bo is po");
    assert!(
        hover["contents"]["value"].as_str().unwrap().contains("main.bac:2\nRULE poor BECAUSE"),
        "{hover}"
    );
    assert_eq!(editor.ask("documentSymbol", "main.bac", "")[1]["name"], "poor");
}

#[test]
fn a_form_is_reworded_everywhere_unless_that_would_change_a_reading() {
    let mut editor = Editor::new();
    let reword = |editor: &mut Editor, words, new: &str| {
        editor.at("rename", "forms.bac", words, json!({"newName": new}))
    };
    assert_eq!(
        editor.ask("prepareRename", "people.facts", "Ann ear")["placeholder"],
        "$Person earns $Number"
    );
    assert!(reword(&mut editor, "earn", "$Person earns").unwrap_err().contains("once each"));
    assert!(
        reword(&mut editor, "earn", "$Person lives in the $Number").unwrap_err().contains("read differently")
    );

    let edit = reword(&mut editor, "partn", "$Person2 is married to $Person").unwrap();
    editor.apply(&edit);
    assert!(editor.texts["main.bac"].contains("[? is married to [? is married to \"𠮷田\"]] = Ann"));
    assert!(editor.texts["people.facts"].ends_with("Bo is married to Mary Ann\r\n"));

    let mut editor = Editor::new();
    let edit = reword(&mut editor, "earn", "the pay of $Person is $Number").unwrap();
    editor.apply(&edit);
    assert!(editor.texts["main.bac"].contains("IF [the pay of $Person] < 100"));
    assert!(editor.texts["people.facts"].starts_with("the pay of Mary Ann is 50.\r\n"));
    assert!(editor.texts["t.cases"].contains("  the pay of Bo is 500\n"));
}

#[test]
fn colours_tell_a_forms_words_from_its_names() {
    let mut editor = Editor::new();
    editor.type_in("people.facts", "NOT 𠮷田 Bo lives in the city # so\n");
    let data = editor.ask("semanticTokens/full", "people.facts", "")["data"].clone();
    let runs: Vec<Value> =
        data.as_array().unwrap().chunks(5).map(|run| json!([run[1], run[2], run[3]])).collect();
    let [comment, keyword, word, name] = [0, 1, 5, 6];
    assert_eq!(
        json!(runs),
        json!([[0, 3, keyword], [4, 6, name], [7, 12, word], [13, 4, name], [5, 4, comment]])
    );
}

#[test]
fn every_request_is_answered_at_every_stage_of_typing() {
    let mut editor = Editor::new();
    let table = "DECISION d SUM:\n|[$Person earns ?]|THEN [e\u{301}'s score]|\n|<1|2|@ # é\n";
    for (name, whole) in [
        ("main.bac", format!("{RULES}{table}")),
        ("t.cases", format!("{CASES}TABLE \"é.csv\"\n{{a}} earns {{b}}\n")),
    ] {
        for (end, _) in whole.char_indices() {
            editor.type_in(name, &whole[..end]);
            for method in
                ["completion", "codeAction", "definition", "hover", "documentSymbol", "semanticTokens/full"]
            {
                editor.ask(method, name, &whole[..end]);
            }
        }
    }
    assert!(editor.request("textDocument/hover", json!(7)).is_err());
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(
        editor.at("hover", "main.bac", "poor", json!({})),
        Err("the server has been shut down".into())
    );
    editor.notify("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn tidying_rewrites_a_file_or_only_checks_it_and_the_server_offers_the_same() {
    let mut editor = Editor::new();
    editor.folder.write("x.bac", "p   IF q&r@ # why\r\n");
    editor.folder.run("bacchus --tidy --check x.bac").fails().says(&["x.bac is not tidy"]);
    editor.folder.run("cactus --tidy x.bac && bacchus --tidy --check x.bac").succeeds();
    assert_eq!(editor.folder.read("x.bac"), "p IF q & r @  # why\r\n");
    editor.type_in("x.bac", "p   IF q@");
    assert_eq!(editor.ask("formatting", "x.bac", "")[0]["newText"], "p IF q @\n");
}

fn change(uri: &Value, text: &str) -> Value {
    json!({"textDocument": {"uri": uri, "version": 2}, "contentChanges": [{"text": text}]})
}

#[test]
fn a_burst_of_keys_is_checked_once_and_after_the_request_that_follows_it() {
    let mut editor = Editor::new();
    editor.type_in("main.bac", RULES);
    let (document, mut burst) = (editor.named("main.bac"), Vec::new());
    for typed in ["p", "p ", "p I", "p IF", "p IF @"] {
        let changed = change(&document["uri"], &format!("{RULES}{typed}"));
        Message::from(Notification::new("textDocument/didChange".into(), changed)).write(&mut burst).unwrap();
    }
    let place = json!({"textDocument": document, "position": {"line": 3, "character": 4}});
    Message::from(Request::new(2.into(), "textDocument/completion".into(), place)).write(&mut burst).unwrap();
    editor.server.stdin.as_mut().unwrap().write_all(&burst).unwrap();

    assert!(matches!(editor.receive(), Message::Response(_)));
    editor.receive();
    assert!(editor.problems["main.bac"][0]["message"].as_str().unwrap().contains("expected a sentence"));
}

#[test]
fn a_new_file_under_a_linked_folder_keeps_its_buffer_once_it_is_saved() {
    let mut editor = Editor::new();
    editor.folder.run("mkdir real && ln -s real link").succeeds();
    let document = editor.named("link/new.bac");
    let opened = json!({"uri": document["uri"], "languageId": "bacchus", "version": 1, "text": "p  IF q @"});
    editor.notify("textDocument/didOpen", json!({"textDocument": opened}));
    editor.receive();
    editor.folder.write("link/new.bac", "p  IF q @");
    editor.notify("textDocument/didSave", json!({"textDocument": document}));
    editor.notify("textDocument/didChange", change(&document["uri"], "p  IF q @\nr IF p @"));
    let options = json!({"tabSize": 2, "insertSpaces": true});
    let edits =
        editor.request("textDocument/formatting", json!({"textDocument": document, "options": options}));
    assert_eq!(edits.unwrap()[0]["newText"], "p IF q @\nr IF p @\n");
}

#[test]
fn a_file_has_several_uris_and_its_includer_may_be_written_in_any_way() {
    for (start, include) in
        [("file:", "INCLUDE\n  “forms.bac” @"), ("file://localhost", "INCLUDE\"forms.bac\"@")]
    {
        let mut editor = Editor::new();
        editor
            .folder
            .write("main.bac", format!("{include}\n$Person is known IF $Person lives in the city @"));
        let uri = format!("{start}{}", editor.folder.path("forms.bac").display());
        let place = json!({"textDocument": {"uri": uri}, "position": {"line": 2, "character": 15}});
        let hover = editor.request("textDocument/hover", place).unwrap();
        assert!(hover["contents"]["value"].as_str().unwrap().contains("lives in the"), "{hover}");
        // Alone, it would be warned of for declaring what no rule uses.
        assert!(!editor.type_in("forms.bac", FORMS).to_string().contains("lives in"));
    }
}

#[test]
fn an_editor_gets_only_what_it_says_that_it_can_take() {
    let mut plain = Editor::with(json!({}));
    assert_eq!(plain.offers["capabilities"]["renameProvider"], true);
    assert_eq!(plain.offers["capabilities"]["codeActionProvider"], false);
    plain.type_in("people.facts", &format!("{FACTS}Jo ea\n"));
    let item = plain.ask("completion", "people.facts", "Jo ea")["items"][0].clone();
    assert_eq!(
        (&item["textEdit"]["newText"], &item["insertTextFormat"]),
        (&json!("Jo earns $Number"), &Value::Null)
    );
    assert_eq!(plain.ask("documentSymbol", "main.bac", "")[1]["location"]["range"]["start"]["line"], 1);
    assert_eq!(Editor::new().offers["capabilities"]["renameProvider"]["prepareProvider"], true);
}

#[test]
fn a_change_on_the_disk_is_asked_for_and_checked() {
    let mut editor =
        Editor::with(json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}}));
    let Message::Request(asked) = editor.receive() else { panic!("nothing was registered") };
    assert_eq!(asked.params["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    assert_eq!(editor.type_in("people.facts", FACTS), json!([]));
    editor.folder.write("forms.bac", "SET @");
    let changes = json!({"changes": [{"uri": editor.named("forms.bac")["uri"], "type": 2}]});
    editor.notify("workspace/didChangeWatchedFiles", changes);
    editor.receive();
    assert_ne!(editor.problems["people.facts"], json!([]));
}

#[test]
fn a_never_that_some_case_meets_is_marked_once_the_file_is_saved() {
    let (mut editor, name) = (Editor::new(), "fare.bac");
    let rules = "ASK the age is $Number UNIQUE $Number @\nit is free IF [the age] <= 5 @\nNEVER both: it is free & [the age] > 5 @\n";
    assert_eq!(editor.type_in(name, rules), json!([]));
    let changes = json!([{"text": rules.replace("> 5", ">= 5")}]);
    let document = json!({"uri": editor.named(name)["uri"], "version": 2});
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    editor.receive();
    assert_eq!(editor.problems[name], json!([]));

    editor.notify("textDocument/didSave", json!({"textDocument": editor.named(name)}));
    editor.receive();
    assert_eq!(editor.problems[name][0]["message"], "some case meets this NEVER\nthe age is 5");
    assert_eq!(editor.problems[name][0]["range"]["start"]["line"], 2);
}

#[test]
fn rewording_a_dated_form_keeps_every_time() {
    let mut editor = Editor::new();
    let rules =
        "FACT the pay is $Number UNIQUE $Number MONTHLY @ FORM the rise is $Number UNIQUE $Number YEARLY @
        [the rise] = [the pay ON LAST DAY] - [PREVIOUS the pay ON LAST DAY] + SUM [the pay] OVER MONTHS @\n";
    for (name, text) in [
        ("main.bac", rules),
        ("people.facts", "the pay is 5 FROM 2017-01 UNTIL 2017-06\nthe pay is 6 in July 2017\n"),
    ] {
        editor.folder.write(name, text);
        editor.texts.insert(name.into(), text.into());
    }
    let edit =
        editor.at("rename", "main.bac", "the pa", json!({"newName": "the gross wage is $Number"})).unwrap();
    editor.apply(&edit);
    assert_eq!(editor.texts["main.bac"], rules.replace("the pay", "the gross wage"));
    assert_eq!(
        editor.texts["people.facts"],
        "the gross wage is 5 FROM 2017-01 UNTIL 2017-06\nthe gross wage is 6 in July 2017\n"
    );
}
