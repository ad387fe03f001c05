//! Everything in `kb/`.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::common::{Folder, ROOT, json, knowledge, strings};

fn files(extensions: &[&str]) -> Vec<PathBuf> {
    let listed = ["kb", "kb/interpreters"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    listed
        .map(|entry| entry.unwrap().path())
        .filter(|path| extensions.iter().any(|wanted| path.extension().is_some_and(|own| own == *wanted)))
        .collect()
}

fn source(name: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap()
}

/// The first line of a cases file is the command that runs it.
#[test]
fn every_example_passes_its_cases_without_a_warning() {
    let folder = Folder::new();
    folder.run("consult --starter .").succeeds();
    let cases = files(&["cases"]);
    assert!(cases.len() >= 20);
    for path in cases {
        let ran = folder
            .run(std::fs::read_to_string(path).unwrap().lines().next().unwrap().trim_start_matches('#'))
            .succeeds()
            .says(&[" 0 failed"]);
        assert_eq!(ran.err, "");
    }
}

#[test]
fn every_example_has_cases_or_is_part_of_one_that_does() {
    let all: String =
        files(&["bac", "cac"]).iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    for path in files(&["bac", "cac"]) {
        let is_included = all.contains(&format!("INCLUDE \"{}\"", path.file_name().unwrap().display()));
        assert!(path.with_extension("cases").exists() || is_included, "{}", path.display());
    }
}

#[test]
fn directing_by_content_tries_fewer_rules() {
    let folder = Folder::with(&[("goal.facts", "the goal is \"it is a tiger\"")]);
    let [plain, directed] = ["backward", "content-directed"].map(|name| {
        folder
            .run(&format!(
                "consult kb/interpreters/{name}.cac facts/tiger.facts goal.facts --run --format json"
            ))
            .json()
    });
    assert_eq!(plain["run"]["said"], directed["run"]["said"]);
    assert!(2 * directed["run"]["tried"].as_u64().unwrap() < plain["run"]["tried"].as_u64().unwrap());
}

/// For each block, what it stands on.
fn piles(random: &mut Rng, blocks: usize) -> Vec<Option<usize>> {
    let (mut order, mut below): (Vec<usize>, _) = ((0..blocks).collect(), vec![None; blocks]);
    random.shuffle(&mut order);
    order.windows(2).for_each(|pair| below[pair[1]] = (random.u8(0..3) > 0).then_some(pair[0]));
    below
}

#[test]
fn the_blocks_planner_reaches_random_goals_by_legal_moves() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let blocks = random.usize(1..=10);
        let (mut below, goal) = (piles(random, blocks), piles(random, blocks));
        let place = |below: Option<usize>| below.map_or("table".into(), |block| format!("b{block}"));
        let facts: String = (0..blocks)
            .map(|block| {
                format!(
                    "b{block} stands on {}\nb{block} belongs on {}\n",
                    place(below[block]),
                    place(goal[block])
                )
            })
            .collect();
        let said = strings(
            &json(&knowledge(&source("kb/blocks.cac"), &facts).consult().run().unwrap())["run"]["said"],
        );
        for lift_and_set in said.chunks(2) {
            let [lift, set] = [0, 1].map(|at| {
                lift_and_set[at]
                    .split(" b")
                    .skip(1)
                    .map(|number| number.parse().unwrap())
                    .collect::<Vec<usize>>()
            });
            let is_clear = |block: &usize| !below.contains(&Some(*block));
            assert!(
                lift[0] == set[0] && below[lift[0]] == lift.get(1).copied() && set.iter().all(is_clear),
                "seed {seed}: {said:?}"
            );
            below[set[0]] = set.get(1).copied();
        }
        assert_eq!(below, goal, "seed {seed}");
    }
}

#[test]
fn the_robot_goes_through_as_few_doors_as_a_breadth_first_search() {
    let mut routes = 0;
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        // Each door's two rooms, and the room that its key is in.
        let doors: Vec<[usize; 3]> = (0..9)
            .map(|door| [random.usize(0..=door % 6), door % 6 + 1, random.usize(0..=door % 6)])
            .collect();
        let keys = |room: usize| {
            (0..doors.len()).filter(|&door| doors[door][2] == room).fold(0, |keys, door| keys | 1 << door)
        };
        let (mut queue, mut seen, mut fewest) = (VecDeque::from([(0, keys(0), 0)]), HashSet::new(), None);
        while let Some((room, held, passed)) = queue.pop_front().filter(|_| fewest.is_none()) {
            fewest = (room == 6).then_some(passed);
            for [from, to, _] in (0..doors.len())
                .filter(|door| held >> door & 1 == 1)
                .map(|door| doors[door])
                .filter(|door| door[..2].contains(&room))
            {
                let next = (from + to - room, held | keys(from + to - room));
                queue.extend(seen.insert(next).then_some((next.0, next.1, passed + 1)));
            }
        }
        let map: String = doors
            .iter()
            .enumerate()
            .map(|(door, [from, to, key])| {
                format!("d{door} joins r{from} and r{to}\nthe key to d{door} lies in r{key}\n")
            })
            .collect();
        let facts = format!("{map}the robot starts in r0\nthe robot must reach r6");
        let said = strings(
            &json(&knowledge(&source("kb/robot.cac"), &facts).consult().run().unwrap())["run"]["said"],
        );
        assert_eq!((said != ["There is no route."]).then_some(said.len()), fewest, "seed {seed}");
        routes += usize::from(fewest > Some(2));
    }
    assert!(routes > 30);
}
