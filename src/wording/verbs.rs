//! English verbs that rules often use, and their endings.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tense {
    /// `earns`.
    Singular,
    /// `earn`.
    Plural,
    Past,
}

#[derive(Clone, Debug)]
pub(super) struct EnglishVerb {
    pub base: String,
    pub past: String,
    pub participle: String,
}

/// The base, the past and the participle of each.
const IRREGULAR: &str = "bear bore borne, become became become, begin began begun, break broke broken, bring brought brought, \
    buy bought bought, catch caught caught, choose chose chosen, come came come, cost cost cost, do did done, \
    drink drank drunk, drive drove driven, eat ate eaten, fall fell fallen, feel felt felt, find found found, \
    fit fitted fitted, fly flew flown, get got got, give gave given, go went gone, grow grew grown, have had had, \
    hold held held, hurt hurt hurt, keep kept kept, know knew known, lead led led, leave left left, lie lay lain, \
    lose lost lost, make made made, meet met met, occur occurred occurred, pay paid paid, repay repaid repaid, ride rode ridden, \
    rise rose risen, run ran run, say said said, see saw seen, sell sold sold, send sent sent, ship shipped shipped, \
    show showed shown, sit sat sat, sleep slept slept, slip slipped slipped, speak spoke spoken, spend spent spent, \
    spin spun spun, stand stood stood, stop stopped stopped, submit submitted submitted, swim swam swum, \
    take took taken, teach taught taught, tell told told, think thought thought, travel travelled travelled, \
    wear wore worn, win won won, write wrote written";

/// Many of these are nouns too, so they are taken for verbs only straight after a subject.
const IRREGULAR_IF_GUESSED: &str = "arise arose arisen, beat beat beaten, bend bent bent, bind bound bound, bite bit bitten, \
    cut cut cut, hit hit hit, lay laid laid, let let let, put put put, set set set, \
    bleed bled bled, blow blew blown, breed bred bred, build built built, burst burst burst, deal dealt dealt, \
    dig dug dug, draw drew drawn, feed fed fed, fight fought fought, forbid forbade forbidden, forget forgot forgotten, \
    freeze froze frozen, hang hung hung, hear heard heard, hide hid hidden, lend lent lent, light lit lit, \
    mean meant meant, read read read, ring rang rung, seek sought sought, shake shook shaken, shine shone shone, \
    shut shut shut, sing sang sung, sink sank sunk, slide slid slid, split split split, spread spread spread, \
    steal stole stolen, stick stuck stuck, strike struck struck, tear tore torn, throw threw thrown, \
    understand understood understood, wake woke woken, withdraw withdrew withdrawn, \
    admit admitted admitted, commit committed committed, control controlled controlled, emit emitted emitted, \
    permit permitted permitted, refer referred referred, transfer transferred transferred";

const REGULAR: &str = "accept ache agree allow appear apply arrive ask attend belong borrow burn care carry cause charge \
    claim commute complete comply consent contain continue cough count cover cross depend die drain earn employ \
    end enter exceed exist expire fail finish flow follow happen hatch include intend involve join jump knock lack \
    last leak like live look love marry match miss move need offer open owe own pass play prefer provide qualify \
    rain reach receive remain rent report require reside retire return rock satisfy save score seem serve share sign \
    smell smoke sneeze snow squeal start stay stretch study suffer supply support suspect turn use visit want weigh \
    wobble work";

impl EnglishVerb {
    pub fn have() -> EnglishVerb {
        EnglishVerb { base: "have".into(), past: "had".into(), participle: "had".into() }
    }

    fn regular(base: &str) -> EnglishVerb {
        let past = match before_consonant_y(base) {
            Some(stem) => format!("{stem}ied"),
            None if let Some(last) = doubled_letter(base) => format!("{base}{last}ed"),
            None => format!("{}ed", base.strip_suffix('e').unwrap_or(base)),
        };
        EnglishVerb { base: base.into(), participle: past.clone(), past }
    }

    fn listed(list: &'static str) -> impl Iterator<Item = EnglishVerb> {
        list.split(',').filter_map(|entry| {
            let mut words = entry.split_whitespace().map(String::from);
            Some(EnglishVerb { base: words.next()?, past: words.next()?, participle: words.next()? })
        })
    }

    fn singular(&self) -> String {
        let base = &self.base;
        match before_consonant_y(base) {
            Some(stem) => format!("{stem}ies"),
            None if ["s", "sh", "ch", "x", "o"].iter().any(|ending| base.ends_with(ending)) => {
                format!("{base}es")
            }
            None => format!("{base}s"),
        }
    }

    /// The listed verb that a word is a form of.
    pub fn known(word: &str) -> Option<(EnglishVerb, Tense)> {
        let first = word.chars().next()?;
        let regular =
            REGULAR.split_whitespace().filter(|base| base.starts_with(first)).map(EnglishVerb::regular);
        for verb in regular.chain(EnglishVerb::listed(IRREGULAR)) {
            if word == verb.singular() {
                return Some((verb, Tense::Singular));
            } else if word == verb.base {
                return Some((verb, Tense::Plural));
            } else if word == verb.past {
                return Some((verb, Tense::Past));
            }
        }
        None
    }

    /// For a word that stands where a verb would, if it ends as `glides` does.
    pub fn guessed(word: &str) -> Option<(EnglishVerb, Tense)> {
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
        if word.len() < 4 || !word.is_ascii() || ends_in(&["ss", "us", "is", "as", "series", "species"]) {
            return None;
        }
        let base = match word.strip_suffix("ies") {
            Some(stem) if stem.len() > 1 => format!("{stem}y"),
            _ if ends_in(&["sses", "shes", "ches", "xes", "zzes", "oes"]) => word.strip_suffix("es")?.into(),
            _ => word.strip_suffix('s')?.to_string(),
        };
        let irregular = EnglishVerb::listed(IRREGULAR_IF_GUESSED).find(|verb| verb.base == base);
        Some((irregular.unwrap_or_else(|| EnglishVerb::regular(&base)), Tense::Singular))
    }
}

/// The `n` of `thin`: one consonant after the only vowel.
fn doubled_letter(base: &str) -> Option<char> {
    let mut ending = base.trim_start_matches(|letter| !"aeiou".contains(letter)).chars().skip(1);
    ending.next().filter(|last| ending.next().is_none() && !"aeiouwxy".contains(*last))
}

/// `carr` for `carry`.
fn before_consonant_y(word: &str) -> Option<&str> {
    word.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u']))
}

pub(super) fn is_participle(word: &str) -> bool {
    let is_regular = word.len() > 4 && word.ends_with("ed") && !word.ends_with("eed");
    is_regular
        || ["been", "already", "ever"].contains(&word)
        || EnglishVerb::listed(IRREGULAR).any(|verb| verb.participle == word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guessed_verb_has_its_own_past() {
        let words = ["draws", "thins", "drops", "glows", "cools", "opens", "glides", "permits"];
        let pasts = words.map(|word| EnglishVerb::guessed(word).unwrap().0.past);
        assert_eq!(
            pasts,
            ["drew", "thinned", "dropped", "glowed", "cooled", "opened", "glided", "permitted"]
        );
    }

    #[test]
    fn every_ending_of_a_guessed_verb_comes_off() {
        let words =
            ["fishes", "watches", "fixes", "presses", "copies", "ties", "leases", "bathes", "echoes", "digs"];
        let bases = words.map(|word| EnglishVerb::guessed(word).unwrap().0.base);
        assert_eq!(bases, ["fish", "watch", "fix", "press", "copy", "tie", "lease", "bathe", "echo", "dig"]);
        assert!(
            ["its", "status", "address", "series"].iter().all(|word| EnglishVerb::guessed(word).is_none())
        );
    }
}
