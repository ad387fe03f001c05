//! The JSON service, on loopback. tests/browser covers the page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::common::Folder;

struct Server {
    child: Child,
    address: String,
}

impl Server {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut child = folder
            .command(&format!("exec consult {arguments} --serve 127.0.0.1:0"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let greeting = lines.find(|line| line.starts_with("Serving on")).unwrap();
        Self { child, address: greeting.split('/').nth(2).unwrap().into() }
    }

    /// The status, the headers and the body.
    fn send(&self, request: &str, body: &str) -> (u16, String, String) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "{request} HTTP/1.0\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut reply = Vec::new();
        drop(stream.read_to_end(&mut reply));
        let reply = String::from_utf8(reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), head.into(), body.into())
    }

    fn consult(&self, request: Value) -> (u16, Value) {
        self.post("/api/consult", request)
    }

    fn post(&self, path: &str, request: Value) -> (u16, Value) {
        let (status, _, body) = self.send(&format!("POST {path}"), &request.to_string());
        (status, serde_json::from_str(&body).unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
    }
}

const HAVRE: &str = "Havre lies on the east side of the divide";

#[test]
fn a_consultation_is_held_by_calling_again_and_clients_never_mix() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/divide.bac facts/western-us.facts");
    std::thread::scope(|scope| {
        for (facts, status) in [
            (json!([]), "unknown"),
            (json!(["Milk flows into Missouri"]), "yes"),
            (json!(["Milk flows into Columbia", "NO MORE $River flows by Havre"]), "no"),
        ] {
            let server = &server;
            scope.spawn(move || {
                (0..20).for_each(|_| {
                    assert_eq!(server.consult(json!({"query": HAVRE, "facts": facts})).1["status"], status)
                })
            });
        }
    });
    let printed = folder
        .run(&format!(
            "consult kb/divide.bac facts/western-us.facts --format json --whynot --query '{HAVRE}'"
        ))
        .json();
    assert_eq!(server.consult(json!({"query": HAVRE, "whynot": true})), (200, printed));
    assert_eq!(server.consult(json!({})).0, 200);
}

#[test]
fn typed_answers_are_read_into_their_readings() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/housing.bac");
    let read =
        |question: &str, typed: &str| server.post("/api/read", json!({"question": question, "typed": typed}));
    let (rent, birth) = ("UNKNOWN the rent is $Amount a month", "UNKNOWN Ann was born on $Birthday");

    assert_eq!(
        read(rent, "2 000").1["readings"],
        json!([{"lines": ["the rent is 2000 a month"], "shown": "£2,000", "values": ["2000"]}])
    );
    assert_eq!(read(birth, "03/04/1990").1["readings"].as_array().unwrap().len(), 2);
    let doubted = read("UNKNOWN $Housemate lives with the applicant", "3 March 1990").1;
    assert!(doubted["doubts"][0]["question"].as_str().unwrap().contains("looks like a date"), "{doubted}");

    for (request, part) in [
        (json!({"question": birth, "typed": "soon"}), "is not a date"),
        (json!({"question": birth, "typed": "soon", "gap": 1}), "no gap 1"),
        (json!({"question": "the rent includes heating", "typed": "y"}), "lines.unknown"),
        (json!({"typed": "y"}), "missing field `question`"),
    ] {
        let (status, reply) = server.post("/api/read", request);
        assert!(status == 400 && reply["error"].as_str().unwrap().contains(part), "{status} {reply}");
    }
}

#[test]
fn a_new_name_that_is_close_to_a_known_one_gets_a_suggestion() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/divide.bac facts/western-us.facts");
    let read = |typed| {
        server.post("/api/read", json!({"question": "UNKNOWN $River flows by Havre", "typed": typed})).1
    };
    let slip = read("Misouri");
    assert_eq!(slip["suggestion"]["question"], "`Misouri` is new. Did you mean `Missouri`?");
    assert_eq!([&slip["readings"][0]["shown"], &slip["readings"][1]["shown"]], ["Missouri", "Misouri"]);
    for meant in ["Missouri", "\"Misouri\"", "Teton"] {
        assert_eq!(read(meant).get("suggestion"), None, "{meant}");
    }
}

#[test]
fn lines_are_described_as_the_answers_that_they_are() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/housing.bac");
    let facts = ["\"the applicant\" earns £2,400 a month", "NOT the rent includes heating"];
    let answers = &server.post("/api/answers", json!({ "facts": facts })).1["answers"];

    assert_eq!(answers[0]["line"], "the applicant earns 2400 a month");
    assert_eq!(answers[0]["value"], "£2,400");
    assert_eq!(answers[0]["question"]["expects"], "number");
    assert_eq!(answers[1]["stance"], "no");
    assert_eq!(answers[1]["question"]["prompt"], "Does the rent include heating?");
    for line in ["the moon is cheese", "# a comment", "TABLE \"t.csv\""] {
        assert_eq!(server.post("/api/answers", json!({ "facts": [line] })).0, 400, "{line}");
    }
}

#[test]
fn bad_requests_get_a_4xx_and_an_error() {
    let folder = Folder::with(&[
        (
            "r.bac",
            "FACT $A likes $B @ it is 0 @ it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 & $A likes $B @",
        ),
        ("t.csv", "a,b\nx,y"),
    ]);
    let server = Server::start(&folder, "r.bac --timeout 0.05");
    let requests = [
        (json!({"facts": ["TABLE \"t.csv\"\n{a} likes {b}\nEND"]}), "TABLE"),
        (json!({"facts": ["$A likes $B IF it is 0 @"]}), "fits no form"),
        (json!({"querry": "it is 0"}), "unknown field"),
        (json!([1]), "JSON object"),
        (json!({"query": "it is $Number", "facts": ["a likes b"]}), "0.05 s"),
    ];
    for (request, part) in requests {
        let (status, reply) = server.consult(request);
        assert!(status == 400 && reply["error"].as_str().unwrap().contains(part), "{status} {reply}");
    }
    for size in [(1 << 20) + 1, 20 << 20] {
        assert_eq!(server.send("POST /api/consult", &" ".repeat(size)).0, 413);
    }
    assert_eq!(server.send("GET /r.bac", "").0, 404);
    assert_eq!(server.send("GET /api/consult", "").0, 405);
}

#[test]
fn it_describes_itself_sends_a_policy_and_shuts_down_cleanly() {
    let folder = Folder::new();
    let mut server = Server::start(&folder, "kb/divide.bac facts/western-us.facts");
    assert!(server.send("GET /", "").1.contains("content-security-policy: default-src 'none'"));
    assert_eq!(
        server.send("GET /api/names?set=river&start=mi", "").2,
        r#"{"names":["Mississippi","Missouri","Milk"]}"#
    );
    let described: Value = serde_json::from_str(&server.send("GET /openapi.json", "").2).unwrap();
    for (path, methods) in described["paths"].as_object().unwrap() {
        let method = methods.as_object().unwrap().keys().next().unwrap().to_uppercase();
        let example = &methods["post"]["requestBody"]["content"]["application/json"]["example"];
        let body = if example.is_null() { String::new() } else { example.to_string() };
        // These rules have no picture, and no dated form.
        let status = match path.as_str() {
            "/api/lasting" => 400,
            _ if path.starts_with("/api/pictures") => 404,
            _ => 200,
        };
        assert_eq!(server.send(&format!("{method} {path}?set=River"), &body).0, status, "{path}");
    }
    folder.run(&format!("kill -TERM {}", server.child.id())).succeeds();
    assert!(server.child.wait().unwrap().success());
}

#[test]
fn the_library_can_be_shared_between_threads() {
    fn is_shareable<T: Send + Sync>(_: &T) {}
    let knowledge = crate::common::knowledge("it is so @", "");
    let mut consultation = knowledge.consult();
    is_shareable(&(&knowledge, &consultation));
    assert_eq!(
        std::thread::spawn(move || consultation.query("it is so").unwrap()).join().unwrap().answers(),
        ["it is so"]
    );
}

#[test]
fn the_manuals_python_client_holds_a_consultation() {
    let folder = Folder::new();
    // The README's test command needs only Rust. CI has Python.
    if !folder.command("command -v python3 > /dev/null").status().unwrap().success() {
        return;
    }
    let server = Server::start(&folder, "kb/divide.bac facts/western-us.facts");
    let page = include_str!("../../docs/service.md");
    let script = page.split("```python").nth(1).unwrap().split("```").next().unwrap();
    folder.write("client.py", script.replace("127.0.0.1:8988", &server.address));
    folder.type_into("no_proxy=127.0.0.1 python3 client.py", "$Bad\nMissouri\n").succeeds().says(&[
        "Which waterbody does Milk flow into?",
        "cannot hold the variable",
        "yes ['Havre lies on the east side of the divide']",
    ]);
}

#[test]
fn answers_come_a_page_at_a_time_and_the_reply_says_so() {
    let rules = "$Number is counted IF $Number IS FROM 1 TO 25000 @  IF $Number IS FROM 1 TO 3 THEN ADD $Number is seen @";
    let server = Server::start(&Folder::with(&[("r.cac", rules)]), "r.cac");
    let page = |request| {
        let reply = server.consult(request).1;
        (reply["answers"].as_array().unwrap().len(), reply["count"].clone(), reply["next_offset"].clone())
    };
    assert_eq!(page(json!({"query": "$Number is counted"})), (10_000, json!(25_000), json!(10_000)));
    assert_eq!(
        page(json!({"query": "$Number is counted", "offset": 20_000})),
        (5000, json!(25_000), Value::Null)
    );
    let one = server.consult(json!({"query": "$Number is counted", "offset": 6, "limit": 1, "how": true})).1;
    assert_eq!(
        (&one["answers"][0]["sentence"], &one["how"][0]["sentence"]),
        (&json!("7 is counted"), &json!("7 is counted"))
    );
    let run = server.consult(json!({"run": true, "limit": 2})).1;
    assert_eq!((run["run"]["facts"].as_array().unwrap().len(), &run["next_offset"]), (2, &json!(2)));
}

#[test]
fn a_request_that_reaches_no_route_is_refused_in_json_that_openapi_lists() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/divide.bac");
    let described: Value = serde_json::from_str(&server.send("GET /openapi.json", "").2).unwrap();
    for (sent, status) in [
        (format!("GET /health?{} HTTP/1.1\r\n\r\n", "a".repeat(70_000)), "414"),
        (format!("GET /health HTTP/1.1\r\n{}\r\n", "a: b\r\n".repeat(500)), "431"),
        ("not http at all\r\n\r\n".into(), "400"),
        ("GET /health HTTP/1.1\r\nHalf: sent".into(), "408"),
    ] {
        let (mut stream, mut reply) = (TcpStream::connect(&server.address).unwrap(), String::new());
        stream.write_all(sent.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        let body: Value = serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap();
        assert!(&reply[9..12] == status && body["error"].is_string(), "{reply}");
        assert!(described["paths"]["/health"]["get"]["responses"][status].is_object());
    }
}

impl Server {
    /// Sends a request with some headers, and closes its own half of the connection at once.
    fn send_and_half_close(&self, request: &str, headers: &str, body: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let length = body.len();
        write!(stream, "{request} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}").unwrap();
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        std::io::read_to_string(stream).unwrap()
    }
}

#[test]
fn a_client_that_half_closes_gets_its_reply() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/divide.bac facts/western-us.facts");
    let body = json!({"query": HAVRE}).to_string();
    for _ in 0..20 {
        let reply = server.send_and_half_close("POST /api/consult", "Host: localhost", &body);
        assert!(reply.starts_with("HTTP/1.1 200") && reply.contains(r#""status":"unknown""#), "{reply}");
    }
}

#[test]
fn a_foreign_host_name_with_our_own_port_is_refused_unless_it_is_listed() {
    let folder = Folder::new();
    let server = Server::start(&folder, "kb/divide.bac --allow-host Rules.example.org");
    let port = server.address.rsplit(':').next().unwrap();
    for (host, status) in [
        ("other.example:PORT", "403"),
        ("localhost.other.example:PORT", "403"),
        ("127.0.0.1.other.example:PORT", "403"),
        ("odd{name.example:PORT", "403"),
        ("localhost:PORT", "200"),
        ("app.LOCALHOST.:PORT", "200"),
        ("127.0.0.1:PORT", "200"),
        ("[::1]:PORT", "200"),
        ("rules.EXAMPLE.org:PORT", "200"),
        // As proxies send them.
        ("whyshell", "200"),
        ("other.example", "200"),
        ("other.example:443", "200"),
    ] {
        for route in ["GET /", "GET /api/goals"] {
            let reply =
                server.send_and_half_close(route, &format!("Host: {}", host.replace("PORT", port)), "");
            assert_eq!(&reply[9..12], status, "{host}");
            assert_eq!(reply.contains("--allow-host"), status == "403");
        }
    }
    folder
        .run("consult kb/divide.bac --serve 0 --allow-host http://a/")
        .fails()
        .says(&["is not a host name"]);
}

#[test]
fn only_listed_origins_may_call_the_service_or_frame_the_page() {
    let folder = Folder::new();
    let from = |server: &Server, request: &str, origin: &str| {
        let headers = format!("Host: localhost\r\nOrigin: {origin}\r\nAccess-Control-Request-Method: POST");
        server.send_and_half_close(request, &headers, "")
    };
    let closed = from(&Server::start(&folder, "kb/divide.bac"), "GET /health", "https://a.example");
    assert!(closed.contains("frame-ancestors 'none'") && !closed.contains("access-control"), "{closed}");

    let server = Server::start(
        &folder,
        "kb/divide.bac --allow-origin https://A.example:443/ --allow-origin http://b:81",
    );
    let preflight = from(&server, "OPTIONS /api/consult", "https://a.example");
    assert!(preflight.starts_with("HTTP/1.1 200") && preflight.contains("allow-headers: content-type"));
    for reply in [preflight, from(&server, "GET /nowhere", "https://a.example")] {
        assert!(reply.contains("access-control-allow-origin: https://a.example\r\n"), "{reply}");
        assert!(reply.contains("frame-ancestors https://a.example http://b:81\r\n"), "{reply}");
    }
    assert!(!from(&server, "GET /health", "https://c.example").contains("allow-origin"));
    let open = Server::start(&folder, "kb/divide.bac --allow-origin '*'");
    assert!(from(&open, "GET /health", "https://c.example").contains("allow-origin: *"));

    for wrong in ["a.example", "https://a.example/page", "https://a;b"] {
        let line = format!("consult kb/divide.bac --serve 0 --allow-origin '{wrong}'");
        folder.run(&line).fails().says(&["is not an origin"]);
    }
}

const GUESTS: &str = r#"READER "the host" @ ASK the host is away @ ASK $Guest stays @ ASK $Guest is vegan @
    Old is vegan @ the host cooks IF NOT the host is away & EVERY ( $Guest stays ) SATISFIES ( $Guest is vegan ) @"#;

#[test]
fn a_replay_takes_the_answers_that_the_interview_comes_to() {
    let folder = Folder::with(&[("r.bac", GUESTS)]);
    let server = Server::start(&folder, "r.bac");
    let taken = |facts: Value, answers: Value| {
        server.post("/api/replay", json!({"query": "the host cooks", "facts": facts, "answers": answers})).1["taken"].clone()
    };
    let answers = json!([["Sam is vegan"], ["Tom is vegan"], ["Tom stays", "NO MORE $Guest stays"]]);
    assert_eq!(taken(json!(["NOT the host is away"]), answers.clone()), json!([2, 1]));
    assert_eq!(taken(json!([]), answers.clone()), json!([2, 1]));
    assert_eq!(taken(json!(["the host is away"]), answers), json!([]));
}

#[test]
fn lines_are_described_as_lists_and_a_new_name_can_be_corrected() {
    let folder = Folder::with(&[("r.bac", GUESTS)]);
    let server = Server::start(&folder, "r.bac");
    let facts = ["Sam stays", "Sam is vegan", "Old stays", "NO MORE $Guest stays"];
    let told = |rename: Value, field: &str| {
        let reply = server.post("/api/answers", json!({"facts": facts, "rename": rename})).1;
        Value::from_iter(reply["answers"].as_array().unwrap().iter().map(|answer| answer[field].clone()))
    };
    assert_eq!(told(json!([]), "list"), json!([3, null, 3, 3]));
    assert_eq!(told(json!([]), "question")[3]["prompt"], "Which guest stays?");
    assert_eq!(told(json!([["Sam", "Jo"]]), "line"), json!(["Jo stays", "Jo is vegan", facts[2], facts[3]]));
    for change_of_subject in [["Old", "Jo"], ["Sam", "Old"]] {
        assert_eq!(told(json!([change_of_subject]), "line"), json!(facts));
    }
}

#[test]
fn a_reply_is_turned_to_the_reader_only_on_request() {
    let folder = Folder::with(&[("r.bac", GUESTS)]);
    let server = Server::start(&folder, "r.bac");
    let facts = ["NOT the host is away", "NO MORE $Guest stays"];
    let shown = |addressed: bool| {
        server.consult(json!({"query": "the host cooks", "facts": facts, "addressed": addressed})).1["answers"][0]["shown"].clone()
    };
    assert_eq!([shown(true), shown(false)], [json!("you cook"), Value::Null]);
}
