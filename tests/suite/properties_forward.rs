//! The forward engine against the naive interpreter, and beliefs against a fresh run.

use fastrand::Rng;
use whyshell::Options;

use crate::common::{json, knowledge, sorted, strings};
use crate::naive::backward::certainties;
use crate::naive::forward::{DERIVED, Machine, Metarule, Packet, Rule};
use crate::naive::programs::{self, Shape, each_program, general, true_sentences};
use crate::naive::{Atom, Fact, NO_VALUES, THINGS, Term, assignments, seeds, sentence};

const ARITIES: [usize; 4] = [2, 1, 2, 1];
const DECLARATIONS: &str = "SET Thing = ash, elm, oak @
FACT form0 holds $Thing0 with $Thing1 @  FACT form1 holds $Thing0 @  FACT form2 holds $Thing0 with $Thing1 @
form3 holds $Thing0 IF form0 holds $Thing0 with $Thing0 @  form3 holds $Thing0 IF form1 holds $Thing0 @\n";
const SUBSETS: &str = "SET Thing INCLUDES Shrub, Tree @ SET Shrub = ash @ SET Tree = elm, oak";

fn atom(random: &mut Rng, form: usize, arity: usize, variables: &[usize]) -> Atom {
    let term = |_| match variables.get(random.usize(0..variables.len() * 5 + 1) / 5) {
        Some(&variable) => Term::ThingVariable(variable),
        None => Term::Thing(random.usize(0..3)),
    };
    Atom { form, terms: (0..arity).map(term).collect() }
}

fn any_atom(random: &mut Rng, forms: usize, variables: &[usize]) -> Atom {
    let form = random.usize(0..forms);
    atom(random, form, ARITIES[form], variables)
}

fn rule(random: &mut Rng, control: &str) -> Rule {
    let conditions = (0..random.usize(1..4)).map(|_| (any_atom(random, DERIVED, &[0, 1]), true)).collect();
    let option = ["ONCE", "TRY ONCE", "", "", "", "", "", ""][random.usize(0..8)];
    let mut rule = Rule {
        conditions,
        actions: Vec::new(),
        option,
        priority: if control.starts_with("CYCLE") { random.usize(0..8) / 6 } else { 0 },
        has_subset: random.u8(0..4) == 0,
    };
    let bound = rule.bound();
    match random.u8(0..4) {
        0 => rule.conditions.push((any_atom(random, DERIVED + 1, &[&bound[..], &[3]].concat()), false)),
        1 => rule.conditions.push((any_atom(random, DERIVED + 1, &bound), false)),
        2 => rule.conditions.insert(0, (atom(random, DERIVED, 1, &bound), true)),
        _ => {}
    }
    rule.actions =
        (0..random.usize(0..3)).map(|_| (any_atom(random, DERIVED, &bound), random.bool())).collect();
    rule
}

fn metarule(random: &mut Rng) -> Metarule {
    let described = any_atom(random, DERIVED, &[0]);
    let bound: Vec<usize> = described.variables().collect();
    let verb = ["WOULD ADD (", "WOULD REMOVE (", "USES (", "USES ( NOT"][random.usize(0..4)];
    // Under a NOT, a variable could stand for a rule's own variable, which is no thing.
    let described = if verb.ends_with("NOT") { any_atom(random, DERIVED, &[]) } else { described };
    let bound = if verb.ends_with("NOT") { Vec::new() } else { bound };
    Metarule {
        verb,
        described,
        condition: (any_atom(random, DERIVED + 1, &bound), random.bool()),
        other: (random.u8(0..3) == 0).then(|| any_atom(random, DERIVED, &bound)),
        vetoes: random.u8(0..3) == 0,
    }
}

fn metarule_text(
    Metarule { verb, described, condition: (condition, holds), other, vetoes }: &Metarule,
) -> String {
    let other = other.as_ref().map_or(String::new(), |used| format!(" & $Other USES ( {} )", used.text()));
    let (not, verdict) = (if *holds { "" } else { "NOT " }, if *vetoes { "VETO" } else { "PREFER" });
    format!(
        "META IF $Match {verb} {} ) & {not}{}{other} THEN {verdict} $Match @\n",
        described.text(),
        condition.text()
    )
}

fn packet_text(packet: &Packet) -> String {
    let option = |keyword: &str, test: &Option<Atom>| {
        test.as_ref().map_or(String::new(), |test| format!("{keyword} ( {} )", test.text()))
    };
    let mut text = format!(
        "PACKET work {} {} {} @\n",
        packet.control,
        option("WHILE", &packet.repeat_while),
        option(if packet.ensures { "ENSURES" } else { "UNTIL" }, &packet.until)
    );
    for (number, rule) in packet.rules.iter().enumerate() {
        let conditions: Vec<String> = rule
            .conditions
            .iter()
            .map(|(atom, holds)| format!("{}{}", if *holds { "" } else { "NOT " }, atom.text()))
            .collect();
        let actions: String = rule
            .actions
            .iter()
            .map(|(atom, adds)| format!(" & {} {}", if *adds { "ADD" } else { "REMOVE" }, atom.text()))
            .collect();
        let variables: Vec<String> =
            rule.bound().iter().map(|variable| format!("$Thing{variable}")).collect();
        let priority = if rule.priority > 0 { "PRIORITY 1" } else { "" };
        let written = format!(
            "RULE {} {priority}: IF {} THEN SAY \"{number} {}\"{actions} @\n",
            rule.option,
            conditions.join(" & "),
            variables.join(" ")
        );
        text += &if rule.has_subset { written.replace("$Thing1", "$Tree1") } else { written };
    }
    text + &packet.metarules.iter().map(metarule_text).collect::<String>()
}

fn stored_facts() -> Vec<Fact> {
    let mut facts = Vec::new();
    for (form, &arity) in ARITIES[..DERIVED].iter().enumerate() {
        let variables = &[0, 1][..arity];
        let atom = Atom { form, terms: variables.iter().copied().map(Term::ThingVariable).collect() };
        facts.extend(assignments(variables, NO_VALUES).iter().map(|values| atom.fact(values)));
    }
    facts
}

#[test]
fn rules_fire_in_the_naive_order_under_every_control() {
    let controls = [
        "DO ALL",
        "DO FIRST",
        "DO NEXT",
        "REPEAT ALL",
        "REPEAT FIRST",
        "REPEAT NEXT",
        "CYCLE",
        "CYCLE LEX",
        "CYCLE MEA",
        "CYCLE OLDEST",
    ];
    let (seeds, mut firings) = (seeds(0, 6000), 0);
    for (seed, control) in seeds.clone().zip(controls.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let rules = (0..random.usize(1..6)).map(|_| rule(random, control)).collect();
        let until = (random.u8(0..5) == 0).then(|| any_atom(random, DERIVED, &[]));
        let repeat_while =
            (control.starts_with("REPEAT") && random.bool()).then(|| any_atom(random, DERIVED, &[3]));
        let count = if control.starts_with("CYCLE") && random.bool() { random.usize(1..5) } else { 0 };
        let metarules = (0..count).map(|_| metarule(random)).collect();
        let packet = Packet {
            control,
            rules,
            metarules,
            ensures: until.is_some() && random.bool(),
            until,
            repeat_while,
        };
        let mut facts = stored_facts();
        random.shuffle(&mut facts);
        facts.truncate(random.usize(4..16));

        let mut machine = Machine::default();
        facts.iter().for_each(|fact| machine.add(fact.clone()));
        let is_complete = (0..3).all(|_| machine.call(&packet));
        let declarations = DECLARATIONS.replace("SET Thing = ash, elm, oak", SUBSETS);
        let rules =
            format!("{declarations}THEN CALL work & CALL work & CALL work @\n{}", packet_text(&packet));
        let facts: String = facts.iter().map(|fact| sentence(fact) + "\n").collect();
        match knowledge(&rules, &facts).consult_with(Options::default().limit(200)).run() {
            Ok(report) => assert_eq!(
                (strings(&json(&report)["run"]["said"]), json(&report)["run"]["status"] == "complete"),
                (machine.fired.clone(), is_complete),
                "seed {seed}\n{rules}\n{facts}"
            ),
            Err(error) => assert!(
                machine.fired.len() >= 200 && error.to_string().contains("limit of 200"),
                "seed {seed}: {error}\n{rules}\n{facts}"
            ),
        }
        firings += machine.fired.len() % 200;
    }
    assert!(firings >= seeds.count(), "only {firings} firings were compared");
}

/// Stratified rules, as conclusions in a packet and as Bacchus rules. Forms 4 to 7 are concluded, and form 8
/// is derived from form 6, so that circles can run through a Bacchus rule.
fn stratified_rules(random: &mut Rng) -> (String, String) {
    let arity = |form: usize| if form.is_multiple_of(2) { 2 } else { 1 };
    let bridge = "form8 holds $Thing0 with $Thing1 IF form6 holds $Thing1 with $Thing0 @ form8 holds $Thing0 with $Thing1 IF form2 holds $Thing0 with $Thing1 @\n";
    let tactic = ["", "LEX", "MEA", "OLDEST"][random.usize(0..4)];
    let (mut forward, mut backward) =
        (format!("{DECLARATIONS}{bridge}PACKET think CYCLE {tactic} @\n"), format!("{DECLARATIONS}{bridge}"));
    for head in (4..8).cycle().take(random.usize(4..10)) {
        let (lower, level) = if head < 6 { (4, 6) } else { (6, 9) };
        let mut pick = |forms: usize, variables: &[usize]| {
            let form = random.usize(0..forms);
            atom(random, form, arity(form), variables)
        };
        let premises = [pick(level, &[0, 1]), pick(level, &[0, 1])];
        let bound: Vec<usize> = premises.iter().flat_map(Atom::variables).collect();
        let negation = [
            format!(" & NOT {}", pick(lower, &bound).text()),
            format!(" & NOT ( {} & {} )", pick(lower, &[3]).text(), pick(lower, &bound).text()),
            String::new(),
        ];
        let (head, body) = (
            atom(random, head, arity(head), &bound).text(),
            format!("{} & {}{}", premises[0].text(), premises[1].text(), negation[random.usize(0..3)]),
        );
        forward += &format!("IF {body} THEN CONCLUDE {head} @\n");
        backward += &format!("{head} IF {body} @\n");
    }
    let forms: String = (4..9)
        .map(|form| {
            format!(
                "FORM form{form} holds $Thing0{} @\n",
                if arity(form) == 2 { " with $Thing1" } else { "" }
            )
        })
        .collect();
    (forward + &forms, backward + &forms)
}

#[test]
fn after_any_tells_and_forgets_beliefs_are_those_of_a_fresh_run() {
    let queries = [
        "form4 holds $Thing0 with $Thing1",
        "form5 holds $Thing0",
        "form6 holds $Thing0 with $Thing1",
        "form7 holds $Thing0",
    ];
    for seed in seeds(0, 400) {
        let random = &mut Rng::with_seed(seed);
        let (forward, backward) = stratified_rules(random);
        let mut candidates: Vec<String> = stored_facts().iter().map(sentence).collect();
        candidates.extend(THINGS.map(|thing| format!("form5 holds {thing}")));
        let mut held: Vec<String> = candidates.iter().filter(|_| random.bool()).cloned().collect();
        // Other orders of firing cannot be revised in place, but must end the same.
        let is_cycle = seed % 4 != 0;
        let forward = if is_cycle {
            forward
        } else {
            let (before, after) = forward.split_once("CYCLE").unwrap();
            format!("{before}DO ALL {}", &after[after.find('@').unwrap()..])
        };
        let (mut consultation, mut story) =
            (knowledge(&forward, &held.join("\n")).consult(), held.join("\n"));
        consultation.run().unwrap_or_else(|error| panic!("seed {seed}: {error}\n{forward}"));
        for _ in 0..12 {
            let fact = candidates[random.usize(0..candidates.len())].clone();
            story += &format!("\ntoggle {fact}");
            let changed = match held.iter().position(|other| *other == fact) {
                Some(at) => consultation.forget(&held.remove(at)),
                None => consultation.tell(&fact).map(|()| held.push(fact)),
            };
            changed.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{forward}\n{story}"));
            let (mut fresh, mut deduced) = (
                knowledge(&forward, &held.join("\n")).consult(),
                knowledge(&backward, &held.join("\n")).consult(),
            );
            fresh.run().unwrap();
            for query in queries {
                let [kept, fresh, deduced] = [&mut consultation, &mut fresh, &mut deduced]
                    .map(|one| sorted(one.query(query).unwrap().answers()));
                assert!(
                    kept == fresh && (fresh == deduced || !is_cycle),
                    "seed {seed}: {kept:?}, {fresh:?}, {deduced:?}\n{forward}\n{story}"
                );
            }
        }
    }
}

#[test]
fn conclusions_with_arithmetic_and_totals_are_those_of_the_naive_evaluator() {
    assert_conclusions_agree(Shape { is_forward: true, ..Shape::default() });
}

#[test]
fn so_are_those_of_symmetric_forms() {
    assert_conclusions_agree(Shape { is_forward: true, is_symmetric: true, ..Shape::default() });
}

fn assert_conclusions_agree(shape: Shape) {
    each_program(seeds(6000, 200), shape, |program, rules, _, context| {
        let model = program.model(&program.told_in_closed_world());
        let mut consultation =
            knowledge(rules, &program.facts_text()).consult_with(Options::default().closed_world(true));
        consultation.run().unwrap_or_else(|error| panic!("{error}\n{context}"));
        for form in programs::DERIVED {
            let answers = consultation.query(&general(form).text()).unwrap().answers();
            assert_eq!(sorted(answers), true_sentences(&model, form), "{context}");
        }
    });
}

#[test]
fn conclusions_have_the_naive_certainties() {
    let shape = Shape { is_forward: true, is_weighed: true, ..Shape::default() };
    each_program(seeds(7000, 200), shape, |program, rules, random, context| {
        let (stored, facts) = program.weighed_facts(random);
        let mut consultation = knowledge(rules, &facts).consult_with(Options::default().closed_world(true));
        consultation.run().unwrap_or_else(|error| panic!("{error}\n{context}"));
        for (fact, wanted) in certainties(&program.strata, &stored) {
            let query = sentence(&fact);
            let report = json(&consultation.query(&query).unwrap());
            let got = report["answers"][0]["certainty"].as_f64().unwrap_or(0.0);
            assert!((got - wanted).abs() < 1e-5, "{query}: {got}, not {wanted}\n{context}\n{facts}");
        }
    });
}
