//! Backtracking against a search that tries every combination.

use fastrand::Rng;

use crate::common::knowledge;
use crate::naive::seeds;

/// A kind of part, and one of its options.
type Part = (usize, usize);

/// One option is to be taken of each kind.
struct Problem {
    options: Vec<usize>,
    /// Parts that may not all be taken.
    clashes: Vec<Vec<Part>>,
    /// The first may be assumed only while the second is not taken.
    bars: Vec<[Part; 2]>,
    /// By kind and option. The parts taken may weigh no more than `limit`.
    weights: Vec<Vec<usize>>,
    limit: usize,
}

const KINDS: [&str; 5] = ["Card", "Box", "Fan", "Disk", "Lamp"];

fn name((kind, option): Part) -> String {
    format!("{}{option}", KINDS[kind].to_lowercase())
}

impl Problem {
    fn random(random: &mut Rng) -> Self {
        let options: Vec<usize> = (0..random.usize(2..=KINDS.len())).map(|_| random.usize(1..4)).collect();
        let parts = |random: &mut Rng, count: usize| {
            let mut kinds = random.choose_multiple(0..options.len(), count);
            kinds.sort_unstable();
            kinds.into_iter().map(|kind| (kind, random.usize(0..options[kind]))).collect::<Vec<Part>>()
        };
        let sizes: Vec<usize> =
            (0..random.usize(1..9)).map(|_| [1, 2, 2, 2, 2, 3][random.usize(0..6)]).collect();
        let clashes = sizes.into_iter().map(|size| parts(random, size)).collect();
        // Each bar is on a later kind than its cause, so that no two form a loop.
        let bars = (0..random.usize(0..3)).map(|_| parts(random, 2)).map(|pair| [pair[1], pair[0]]).collect();
        let weights = options.iter().map(|&count| (0..count).map(|_| random.usize(1..5)).collect()).collect();
        let limit = if random.bool() { options.len() * 5 / 2 } else { 99 };
        Self { options, clashes, bars, weights, limit }
    }

    fn allows(&self, taken: &[usize]) -> bool {
        let all_taken = |parts: &[Part]| parts.iter().all(|&(kind, option)| taken[kind] == option);
        let weight: usize = self.weights.iter().zip(taken).map(|(weights, &option)| weights[option]).sum();
        weight <= self.limit
            && !self.clashes.iter().any(|clash| all_taken(clash))
            && !self.bars.iter().any(|bar| all_taken(bar))
    }

    fn has_solution(&self, taken: &mut Vec<usize>) -> bool {
        let Some(&options) = self.options.get(taken.len()) else { return self.allows(taken) };
        (0..options).any(|option| {
            taken.push(option);
            let is_found = self.has_solution(taken);
            taken.pop();
            is_found
        })
    }

    /// Each kind says in one of several ways that it must have a part.
    fn rules(&self, random: &mut Rng) -> String {
        let kinds = &KINDS[..self.options.len()];
        let mut header = format!("SET Part INCLUDES {} @ FORM we take $Part @\n", kinds.join(", "));
        header += "FACT $Part is sold as $Sort @ FACT $Part weighs $Number @ FACT all is forgiven @\n";
        header += "$Part is chosen IF we take $Part @\n";
        let is_ranked = random.bool();
        let [high, low] =
            ["RULE PRIORITY 9:", "RULE PRIORITY -9:"].map(|header| if is_ranked { header } else { "" });
        let (mut objections, mut choices, mut last) = (String::new(), String::new(), String::new());
        for clash in &self.clashes {
            let taken = |&part: &Part| match random.u8(0..4) {
                0 => format!("{} is chosen", name(part)),
                1 => format!("we take {} & NOT all is forgiven", name(part)),
                _ => format!("we take {}", name(part)),
            };
            objections += &format!(
                "{high} IF {} THEN CONTRADICTION @\n",
                clash.iter().map(taken).collect::<Vec<_>>().join(" & ")
            );
        }
        objections += &format!(
            "{high} IF {} < SUM $Number WHERE ( we take $Part & $Part weighs $Number ) THEN CONTRADICTION @\n",
            self.limit
        );
        for (kind, set) in kinds.iter().enumerate() {
            let names: Vec<String> = (0..self.options[kind]).map(|option| name((kind, option))).collect();
            header += &format!("SET {set} = {} @\n", names.join(", "));
            if random.bool() && self.bars.iter().all(|[(barred, _), _]| *barred != kind) {
                let header = if is_ranked { "RULE PRIORITY $Number:" } else { "" };
                choices += &format!(
                    "{header} IF ${set}1 weighs $Number & NOT ( we take ${set}2 & ${set}2 != ${set}1 )"
                );
                choices += &format!(" THEN ASSUME we take ${set}1 @\n");
            } else {
                for (option, own) in names.iter().enumerate() {
                    let bars = self.bars.iter().filter(|[barred, _]| *barred == (kind, option));
                    let bars: String =
                        bars.map(|&[_, cause]| format!(" & NOT we take {}", name(cause))).collect();
                    choices += &format!(
                        "IF NOT ( we take ${set} & ${set} != {own} ){bars} THEN ASSUME we take {own} @\n"
                    );
                }
            }
            let lack = match random.u8(0..7) {
                0 => names.iter().map(|own| format!("NOT we take {own}")).collect::<Vec<_>>().join(" & "),
                1 => format!("NOT ( we take $Part & $Part is sold as {set} )"),
                2 => format!("0 = COUNT ${set} WHERE ( we take ${set} )"),
                3 => {
                    header += &format!("slot{kind} lacks one IF NOT we take ${set} @\n");
                    format!("slot{kind} lacks one")
                }
                4 => {
                    objections += &format!("{high} IF we take ${set} THEN CONCLUDE slot{kind} has one @\n");
                    format!("NOT slot{kind} has one")
                }
                _ => format!("NOT we take ${set}"),
            };
            last += &format!("{low} IF {lack} THEN CONTRADICTION @\n");
        }
        format!("{header}PACKET choose CYCLE @\n{objections}{choices}{last}")
    }
}

#[test]
fn backtracking_finds_a_solution_just_when_there_is_one() {
    let (seeds, mut solved, mut refuted) = (seeds(0, 300), 0, 0);
    for seed in seeds.clone() {
        let random = &mut Rng::with_seed(seed);
        let problem = Problem::random(random);
        let rules = problem.rules(random);
        let parts = |kind: usize| (0..problem.options[kind]).map(move |option| (kind, option));
        let all = (0..problem.options.len()).flat_map(parts);
        let facts: String = all
            .map(|part| {
                format!(
                    "{0} is sold as {1}\n{0} weighs {2}\n",
                    name(part),
                    KINDS[part.0],
                    problem.weights[part.0][part.1]
                )
            })
            .collect();

        let mut consultation = knowledge(&rules, &facts).consult();
        if let Err(error) = consultation.run() {
            let is_refuted = error.to_string().contains("no assumption to give up");
            assert!(
                is_refuted && !problem.has_solution(&mut Vec::new()),
                "seed {seed}: {error}\n{rules}{facts}"
            );
            refuted += 1;
            continue;
        }
        let answers = consultation.query("we take $Part").unwrap().answers();
        let is_taken = |part: &Part| answers.contains(&format!("we take {}", name(*part)));
        let taken: Vec<usize> =
            (0..problem.options.len()).filter_map(|kind| Some(parts(kind).find(is_taken)?.1)).collect();
        let is_whole = taken.len() == problem.options.len() && answers.len() == taken.len();
        assert!(is_whole && problem.allows(&taken), "seed {seed}: {answers:?}\n{rules}{facts}");
        solved += 1;
    }
    assert!(10 * solved.min(refuted) >= seeds.count(), "{solved} were solved, and {refuted} refuted");
}
