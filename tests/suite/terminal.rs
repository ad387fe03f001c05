//! Menus, completion and Ctrl-C, through a pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::common::Folder;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, line: &str) -> Self {
        Self(
            spawn_command(folder.command(&format!("stty cols 150 rows 50; exec {line}")), Some(30_000))
                .unwrap(),
        )
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap_or_else(|error| panic!("{error}"));
        self
    }

    /// Waits for a prompt, then types. Keys typed before a prompt is drawn may be dropped by it.
    #[track_caller]
    fn answers(&mut self, prompt: &str, keys: &str) -> &mut Self {
        self.sees(prompt).0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }
}

#[test]
fn the_western_divide_by_menus_and_completion() {
    let folder = Folder::new();
    Terminal::open(&folder, "consult kb/divide.bac facts/western-us.facts")
        .answers("Type a question", "\r")
        .answers("Which area?", "Missou\tla\t\x15Missoul\t\r")
        .sees("Yes: Missoula lies on the west side of the divide.")
        .answers("whyshell> ", "Havre lies on the east side of the divide\r")
        .answers("Which waterbody does Milk flow into?", "why\r")
        .sees("I know that Milk flows by Havre.")
        .answers("Which waterbody does Milk flow into?", "Misouri\r")
        .answers("Did you mean `Missouri`?", "yes\r")
        .sees("Yes: Havre lies on the east side of the divide.")
        .answers("whyshell> ", "goals\r")
        .answers("Type a question", "\x1b[B\r")
        .answers("Which area?", "Montana\r")
        .sees("Yes: the divide passes through Montana.")
        .answers("whyshell> ", "the divide passes through South Dakota\r")
        .answers("Which other river flows through South Dakota?", "no more\r")
        .sees("No: the divide does not pass")
        .answers("whyshell> ", "quit\r")
        .0
        .exp_eof()
        .unwrap();
}

#[test]
fn central_europe_takes_a_new_river_but_no_new_direction() {
    let folder = Folder::new();
    Terminal::open(&folder, "consult kb/divide.bac facts/central-europe.facts")
        .answers("Type a question", "the divide passes through Czechoslovakia\r")
        .answers("Which other river flows through Czechoslovakia?", "Hron\r")
        .answers("Which waterbody does Hron flow into?", "Danube\r")
        .sees("Yes: the divide passes through Czechoslovakia.")
        .answers("whyshell> ", "tell Adriatic Sea lies on the east coast\r")
        .sees("`east` is not in the closed set Direction");
}

#[test]
fn a_forward_run_by_menus() {
    let folder = Folder::new();
    Terminal::open(&folder, "consult kb/workshop.cac facts/workshop.facts")
        .answers("Type a question", "\r")
        .answers("no lights", "lights\r")
        .answers("dynamo", "\r")
        .answers("type a command", "")
        .answers("back today?", "yes\r")
        .sees("The run is complete");
}

#[test]
fn ctrl_c_ends_a_long_evaluation_and_keeps_the_answers() {
    let rules = "ASK it may start @ it is 0 IF it may start @ it is $Number2 IF it is $Number1 & $Number2 = $Number1 + 1 @";
    let folder = Folder::with(&[("r.bac", rules)]);
    let mut terminal = Terminal::open(&folder, "consult r.bac --limit 100000000");
    terminal
        .answers("Type a question", "\x1b[A\r")
        .answers("whyshell> ", "tell it may start\r")
        .answers("whyshell> ", "it is $Number\r")
        .sees("$Number");
    std::thread::sleep(std::time::Duration::from_millis(1500));
    terminal
        .answers("", "\x03")
        .sees("Your answers are kept")
        .answers("whyshell> ", "answers\r")
        .sees("it may start");
}

#[test]
fn the_western_facts_are_built_from_nothing_with_a_violation_corrected() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "factfile edit kb/divide.bac west.facts");
    terminal.answers("quit", "\r").answers("back", "$River flows into\r");
    terminal
        .answers("which river?", "Missouri\r")
        .answers("which waterbody?", "Mississippi\r")
        .answers("not sure", "River\r")
        .sees("Added");
    terminal
        .answers("which river?", "Missouri\r")
        .answers("which waterbody?", "Missis\t\r")
        .sees("there already");
    terminal
        .answers("which river?", "Missouri\r")
        .answers("which waterbody?", "Pacific Ocean\r")
        .answers("not sure", "Sea\r");
    terminal
        .sees("Missouri flows into Mississippi")
        .sees("Missouri flows into Pacific Ocean")
        .answers("correct my entry", "correct\r");
    terminal
        .answers("which river?", "Columbia\r")
        .answers("which waterbody?", "Pacific Ocean\r")
        .answers("not sure", "Sea\r")
        .sees("Added");
    terminal.answers("which river?", "\r").answers("back", "back\r").answers("quit", "sentences\r");
    let wanted = folder.read("facts/western-us.facts");
    let facts = |text: &str| {
        crate::common::sorted(
            text.lines()
                .filter(|line| line.contains(" flows ") || line.contains(" lies "))
                .map(String::from)
                .collect(),
        )
    };
    for fact in facts(&wanted) {
        terminal.answers("fact> ", &format!("{fact}\r")).0.exp_regex("Added|already").unwrap();
    }
    // A kill loses nothing that was accepted.
    terminal.sees("fact> ").0.process_mut().kill(rexpect::process::Signal::SIGKILL).unwrap();
    assert_eq!(facts(&folder.read("west.facts")), facts(&wanted));
}

#[test]
fn a_1988_file_is_augmented_until_it_behaves_like_the_declared_one() {
    let folder = Folder::with(&[("old.bac", include_str!("../fixtures/divide-1988.bac"))]);
    let mut terminal = Terminal::open(&folder, "bacchus old.bac --augment");
    terminal.answers("Does it stand for City and State?", "yes\r").answers("called together?", "Waterbody\r");
    for set in ["City", "State", "River", "Sea", "Lake", "Direction"] {
        terminal
            .answers(
                &format!("What kind of set is {set}?"),
                if set == "Direction" { "closed\r" } else { "\r" },
            )
            .sees(&format!("SET {set} IS"));
    }
    terminal
        .answers("`$River flows by $City` is not known", "asked\r")
        .answers("one to one", "\r")
        .answers("worded?", "\r");
    // Stopping leaves a file that compiles, and starting again goes on from the same place.
    terminal.answers("is not known", "\x03").sees("Stopped").sees("No errors");
    let mut terminal = Terminal::open(&folder, "bacchus old.bac --augment");
    terminal.answers("coast` is not known", "stored\r").answers("one to one", "$Direction\r");
    for (form, unique) in
        [("through $State`", "none"), ("into $Waterbody`", "$Waterbody"), ("out of $Lake`", "none")]
    {
        terminal
            .answers(&format!("{form} is not known"), "asked\r")
            .answers("one to one", &format!("{unique}\r"))
            .answers("worded?", "\r");
    }
    terminal.answers("from $City2` is not known", "stored\r").answers("one to one", "\r");
    for form in ["of the divide", "drains to $Sea", "passes through $Area"] {
        terminal.answers(&format!("{form}` as a goal?"), "yes\r").answers("one value", "none\r");
    }
    terminal.sees("Everything is declared");
    for query in [
        "$Area lies on the $Direction side of the divide",
        "Havre lies on the east side of the divide",
        "the divide passes through Billings",
        "the divide passes through South Dakota",
        "$River drains to $Sea",
    ] {
        let [augmented, declared] = ["old.bac", "kb/divide.bac"].map(|rules| {
            folder
                .run(&format!("consult {rules} facts/western-us.facts --format json --query '{query}'"))
                .json()
        });
        let view = |found: &serde_json::Value| {
            [found["status"].clone(), found["answers"].clone(), found["needs"][0]["sentence"].clone()]
        };
        assert_eq!(view(&augmented), view(&declared), "{query}");
    }
}

#[test]
fn pasted_lines_are_read_one_by_one() {
    let folder = Folder::new();
    Terminal::open(&folder, "factfile edit kb/divide.bac f.facts")
        .answers("quit", "as sentences\r")
        .answers(
            "fact> ",
            "\x1b[200~Milk flows by Havre\rTeton flows by Choteau\rSun flows by Vaughn\x1b[201~\r",
        )
        .sees("fact> Sun flows by Vaughn")
        .sees("Added");
    assert_eq!(folder.read("f.facts"), "Milk flows by Havre\nTeton flows by Choteau\nSun flows by Vaughn\n");
}

#[test]
fn a_byte_that_is_not_utf8_loses_no_answer() {
    let folder = Folder::with(&[("r.bac", "ASK it rains @  it is wet IF it rains @")]);
    let mut terminal = Terminal::open(&folder, "consult r.bac");
    terminal
        .answers("Type a question", "\x1b")
        .answers("whyshell> ", "tell it rains\r")
        .sees("Noted")
        .sees("whyshell> ");
    std::io::Write::write_all(&mut terminal.0.process().get_file_handle().unwrap(), b"caf\xe9 \r").unwrap();
    terminal.sees("not UTF-8").answers("whyshell> ", "it is wet\r").sees("Yes: it is wet");
}

#[test]
fn a_list_is_changed_from_a_menu() {
    let rules = "ASK $Guest stays @ ASK $Guest is vegan @ [the count] = COUNT $Guest WHERE ( $Guest stays & $Guest is vegan ) @";
    let saved =
        "# A saved consultation.\nSam stays\nTom stays\nNO MORE $Guest stays\nSam is vegan\nTom is vegan\n";
    let folder = Folder::with(&[("r.bac", rules), ("saved.facts", saved)]);
    Terminal::open(&folder, "consult r.bac")
        .answers("Type a question", "Type a\r")
        .answers("whyshell> ", "load saved.facts\r")
        .answers("whyshell> ", "change 2\r")
        .answers("Sam and Tom.", "Rename Sam\r")
        .answers("Rename Sam to:", "Samuel\r")
        .answers("Samuel and Tom.", "Remove Tom\r")
        .answers("Samuel.", "Add one\r")
        .answers("Add:", "Bea\r")
        .answers("Samuel and Bea.", "Done\r")
        .answers("whyshell> ", "save saved.facts\r")
        .sees("Saved");
    let expected = "Samuel stays\nBea stays\nNO MORE $Guest stays\nSamuel is vegan\nTom is vegan\n";
    assert!(folder.read("saved.facts").ends_with(expected), "{}", folder.read("saved.facts"));
}

#[test]
fn several_choices_are_ticked_and_a_menu_takes_whatever_can_be_typed() {
    let rules =
        "SET Sign = fever, cough, rash @  ASK it is winter @  ASK Al has a $Sign PROMPT \"Which signs?\" @
        GOAL Al has flu @  Al has flu IF it is winter & Al has a fever & Al has a rash @";
    let folder = Folder::with(&[("r.bac", rules)]);
    Terminal::open(&folder, "consult r.bac")
        .answers("Type a question", "\r")
        .answers("type a command", "yes CERTAINTY 0.7\r")
        .sees("[ ] rash")
        .sees("  none\r")
        .answers("Enter finishes", " \x1b[B\x1b[B \r")
        .sees("Yes: Al has flu (certainty 0.7)")
        .answers("whyshell> ", "restart\r")
        .answers("Type a question", "\r")
        .answers("type a command", "y\r")
        .answers("Enter finishes", "undo\r")
        .sees("Took back: it is winter")
        .answers("type a command", "\r")
        .answers("Enter finishes", "fever, cough\r")
        .sees("No: Al does not have flu");
}

const PARTS: &str = "SET Watts IS NUMBER UNIT \"W\" @  FACT $Cpu draws $Watts UNIQUE $Watts @
    FACT $Cpu is unlocked @  FACT $Cpu fits $Socket @  FACT $Card is long @";

#[test]
fn a_thing_is_named_once_and_a_near_name_is_not_presumed_a_slip() {
    let folder = Folder::with(&[("r.bac", PARTS), ("p.facts", "Cpu: Chip A\n")]);
    Terminal::open(&folder, "factfile edit r.bac p.facts")
        .answers("edit a Cpu", "add a Cpu\r")
        .answers("new cpu called?", "Chip B\r")
        .sees("Did you mean `Chip A`?")
        .answers("yes", "\r")
        .answers("how many watts?", "65 kg\r")
        .sees("a number in W")
        .answers("how many watts?", "65 W\r")
        .sees("Chip B is unlocked?")
        .answers("yes", "yes\r")
        .answers("which socket?", "AM4\r")
        .answers("which socket?", "\r")
        .sees("What next?");
    assert_eq!(
        folder.read("p.facts"),
        "Cpu: Chip A\nCpu: Chip B\nChip B draws 65\nChip B is unlocked\nChip B fits AM4\n"
    );
}

#[test]
fn a_things_facts_are_edited_together() {
    let folder = Folder::with(&[("r.bac", PARTS), ("p.facts", "c1 draws 65\nc2 draws 9\nc1 is unlocked\n")]);
    let keys = "edit a Cpu\nc1\nc1 draws\n80\nreplace\nremove\nunlocked\ndone\nedit a Cpu\nnone such\nquit\n";
    let ran = folder.type_into("factfile edit r.bac p.facts", keys).says(&[
        "c1 draws 65",
        "c1 is unlocked",
        "no cpu called",
    ]);
    assert!(!ran.out.contains("c2 draws"), "{}", ran.out);
    assert_eq!(folder.read("p.facts"), "c1 draws 80\nc2 draws 9\n");
}

#[test]
fn a_run_is_told_without_the_words_of_its_machinery() {
    let rules = "ASK it rains @  PACKET dress DECIDES the coat is $Case @  IF it rains THEN ASSIGN the coat is long @";
    let folder = Folder::with(&[("r.cac", rules)]);
    let ran = folder.type_into("consult r.cac", "help\ngoals\n1\nno\nrestart\nrun\nyes\n");
    for word in ["packet", "firing", "$Case", "undefined"] {
        assert!(!ran.out.to_lowercase().contains(&word.to_lowercase()), "{word}: {}", ran.out);
    }
    ran.says(&["nothing decided the coat.", "The coat is long."]);
}

#[test]
fn restart_forgets_every_answer_even_in_the_middle_of_a_change() {
    let folder = Folder::with(&[("r.bac", "ASK it rains @  ASK $Guest is here @  it is wet IF it rains @")]);
    let keys = "$Guest is here\nno\nundo\ncancel\nit is wet\nyes\nchange 1\nrestart\nanswers\nundo\n";
    folder.type_into("consult r.bac", keys).says(&[
        "Took back: “no” to “Which guest is here?”",
        "Your answers are forgotten.",
        "no answers yet",
        "nothing to undo",
    ]);
}
