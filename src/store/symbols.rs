//! Every value as a small number, so that rows are flat and comparing is quick.

use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use hashbrown::HashTable;
use jiff::civil::Date;
use rust_decimal::Decimal;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::model::{Id, Measure, Period, Step, Time, Value};
use crate::text::{fold, same_text, tidy};

// The first byte of a value's encoding. Indexed fact files hold these.
pub(crate) const NAME: u8 = 0;
const NUMBER: u8 = 1;
const DATE: u8 = 2;
const SYMBOL: u8 = 3;
const FLOAT: u8 = 4;
const TIME: u8 = 5;

/// A value being looked for.
pub(crate) struct Probe<'a> {
    kind: u8,
    payload: &'a [u8],
    pub hash: u32,
}

/// Indexed fact files hold this hash.
pub(super) fn name_hash(name: &str) -> u32 {
    xxh3_64_with_seed(fold(name).as_bytes(), 0) as u32
}

/// The hash of a text that is a name just as it stands, for `Symbols::intern_hashed`.
pub(crate) fn hash_if_name(text: &str) -> Option<u32> {
    let is_tidy = !text.is_empty() && matches!(tidy(text), Cow::Borrowed(_));
    let may_be_measure = text.starts_with(|first: char| first.is_ascii_digit() || first == '-');
    (is_tidy && !(may_be_measure && Value::measure(text, false).is_some())).then(|| name_hash(text))
}

impl<'a> Probe<'a> {
    fn name(name: &'a str) -> Self {
        Self { kind: NAME, payload: name.as_bytes(), hash: name_hash(name) }
    }

    fn exact(kind: u8, payload: &'a [u8]) -> Self {
        Self { kind, payload, hash: xxh3_64_with_seed(payload, kind.into()) as u32 }
    }

    pub fn is(&self, encoded: &[u8]) -> bool {
        let Some((&kind, payload)) = encoded.split_first() else { return false };
        let text = String::from_utf8_lossy;
        kind == self.kind
            && (payload == self.payload || (kind == NAME && same_text(&text(payload), &text(self.payload))))
    }
}

fn with_probe<T>(value: &Value, use_it: impl FnOnce(Probe<'_>) -> T) -> T {
    match value {
        Value::Name(name) => use_it(Probe::name(&tidy(name))),
        Value::Symbol(text) => use_it(Probe::exact(SYMBOL, text.as_bytes())),
        // The same bytes as below, in a form that is hashed without a stall.
        Value::Number(number) if number.scale() == 0 && number.is_sign_positive() => {
            use_it(Probe::exact(NUMBER, &(number.mantissa() << 32).to_le_bytes()))
        }
        Value::Number(number) => use_it(Probe::exact(NUMBER, &number.normalize().serialize())),
        Value::Float(bits) => use_it(Probe::exact(FLOAT, &bits.to_le_bytes())),
        Value::Date(date) => use_it(Probe::exact(DATE, &date_bytes(*date))),
        Value::Time(Time { first, last, step, is_from }) => {
            let bytes = [date_bytes(*first), date_bytes(*last), [*step as u8, u8::from(*is_from), 0, 0]];
            use_it(Probe::exact(TIME, &bytes.as_flattened()[..10]))
        }
    }
}

fn date_bytes(date: Date) -> [u8; 4] {
    let [low, high] = date.year().to_le_bytes();
    [low, high, date.month() as u8, date.day() as u8]
}

#[inline(always)]
fn decode_date(bytes: &[u8]) -> Option<Date> {
    let &[low, high, month, day] = bytes else { return None };
    Date::new(i16::from_le_bytes([low, high]), month as i8, day as i8).ok()
}

fn decode_time(encoded: &[u8]) -> Option<Time> {
    let [TIME, days @ .., step, is_from] = encoded else { return None };
    let (first, last) = days.split_at_checked(4)?;
    let step = Step::KEYWORDS.get(usize::from(*step))?.0;
    Some(Time { first: decode_date(first)?, last: decode_date(last)?, step, is_from: *is_from == 1 })
        .filter(|time| time.first <= time.last && time.first.year() >= 0)
}

/// A single period has an id of its own.
#[inline]
fn period_id(value: &Value) -> Option<Id> {
    if let Value::Time(time) = value { time.period().map(Period::id) } else { None }
}

#[inline(always)]
fn decode_measure(encoded: &[u8]) -> Option<Measure> {
    match *encoded {
        // Most numbers are small. Built in place, they are read far sooner than from `deserialize`.
        [NUMBER, 0, 0, scale @ 0..=28, 0, a, b, c, d, ref high @ ..] if high == [0; 8] => Some(
            Measure::Number(Decimal::from_parts(u32::from_le_bytes([a, b, c, d]), 0, 0, false, scale.into())),
        ),
        [NUMBER, ref payload @ ..] => {
            payload.try_into().ok().map(|bytes| Measure::Number(Decimal::deserialize(bytes)))
        }
        [FLOAT, ref payload @ ..] => {
            payload.try_into().ok().map(|bytes| Measure::Float(f64::from_le_bytes(bytes)))
        }
        [DATE, ref payload @ ..] => decode_date(payload).map(Measure::Date),
        _ => None,
    }
}

#[derive(Clone, Debug, Default)]
struct Layer {
    first: u32,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Ids with their hashes, so that growing the table reads no text.
    table: HashTable<(Id, u32)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Layer {
    #[inline]
    fn encoded(&self, id: Id) -> &[u8] {
        let at = (id.0 - self.first) as usize;
        let start = at.checked_sub(1).and_then(|before| self.ends.get(before)).copied().unwrap_or(0);
        self.ends.get(at).map_or(&[], |&end| &self.bytes[start..end])
    }

    fn find(&self, probe: &Probe<'_>) -> Option<Id> {
        self.table
            .find(spread(probe.hash), |&(id, hash)| hash == probe.hash && probe.is(self.encoded(id)))
            .map(|&(id, _)| id)
    }

    fn end(&self) -> u32 {
        self.first + self.ends.len() as u32
    }

    fn append(&mut self, probe: &Probe<'_>) -> Id {
        let id = Id(self.end());
        self.bytes.push(probe.kind);
        self.bytes.extend_from_slice(probe.payload);
        self.ends.push(self.bytes.len());
        id
    }

    fn push(&mut self, probe: &Probe<'_>) -> Id {
        let id = self.append(probe);
        self.table.insert_unique(spread(probe.hash), (id, probe.hash), |&(_, hash)| spread(hash));
        id
    }
}

/// Values that stay in a file until they are asked for. Their ids count from zero.
pub(crate) trait StoredSymbols: Debug + Send + Sync + RefUnwindSafe {
    fn len(&self) -> u32;

    /// The bytes that `Symbols::encoded` gave when the file was written.
    fn encoded(&self, id: Id) -> Vec<u8>;

    fn find(&self, probe: &Probe<'_>) -> Option<Id>;
}

/// Ids run through a file's values, then those shared between consultations, then one consultation's own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    file: Option<Arc<dyn StoredSymbols>>,
    shared: Arc<Layer>,
    own: Layer,
}

impl Symbols {
    pub(super) fn over_file(file: Arc<dyn StoredSymbols>) -> Self {
        let layer = Layer { first: file.len(), ..Layer::default() };
        Self { file: Some(file), shared: Arc::new(layer.clone()), own: layer }
    }

    /// Makes clones cheap. It takes effect once.
    pub(super) fn share(&mut self) {
        if self.shared.ends.is_empty() {
            let next = Layer { first: self.own.end(), ..Layer::default() };
            self.shared = Arc::new(std::mem::replace(&mut self.own, next));
        }
    }

    /// Forgets the values that it has gained since it was cloned from `start`.
    pub(super) fn rewind(&mut self, start: &Symbols) {
        let Layer { bytes, ends, table, .. } = &mut self.own;
        bytes.truncate(start.own.bytes.len());
        ends.truncate(start.own.ends.len());
        table.clear();
        for &(id, hash) in &start.own.table {
            table.insert_unique(spread(hash), (id, hash), |&(_, hash)| spread(hash));
        }
    }

    pub fn len(&self) -> u32 {
        self.own.end()
    }

    pub fn encoded(&self, id: Id) -> Cow<'_, [u8]> {
        match &self.file {
            _ if id.0 >= self.own.first => Cow::Borrowed(self.own.encoded(id)),
            Some(file) if id.0 < self.shared.first => Cow::Owned(file.encoded(id)),
            _ => Cow::Borrowed(self.shared.encoded(id)),
        }
    }

    /// The hash of each value, by id.
    pub fn hashes(&self) -> Vec<u32> {
        let mut hashes: Vec<u32> =
            (0..self.shared.first).map(|id| with_probe(&self.value(Id(id)), |probe| probe.hash)).collect();
        hashes.resize(self.len() as usize, 0);
        self.shared.table.iter().chain(&self.own.table).for_each(|&(id, hash)| hashes[id.index()] = hash);
        hashes
    }

    fn locate(&self, probe: &Probe<'_>) -> Option<Id> {
        self.own.find(probe).or_else(|| self.shared.find(probe)).or_else(|| self.file.as_ref()?.find(probe))
    }

    fn place(&mut self, probe: Probe<'_>) -> Id {
        self.locate(&probe).unwrap_or_else(|| self.own.push(&probe))
    }

    /// Brings the names with these hashes into the cache. Fetched together, their misses overlap.
    pub fn warm(&self, hashes: &[Option<u32>]) {
        let first_fit = |&hash: &u32| self.own.table.iter_hash(spread(hash)).next();
        let entries: Vec<&(Id, u32)> = hashes.iter().flatten().filter_map(first_fit).collect();
        let ids: Vec<Id> = entries.into_iter().map(|&(id, _)| id).collect();
        let texts: Vec<&[u8]> = ids.into_iter().map(|id| self.own.encoded(id)).collect();
        std::hint::black_box(texts.into_iter().fold(0, |all, text| all ^ text.last().unwrap_or(&0)));
    }

    pub fn find(&self, value: &Value) -> Option<Id> {
        period_id(value).or_else(|| with_probe(value, |probe| self.locate(&probe)))
    }

    pub fn intern(&mut self, value: &Value) -> Id {
        period_id(value).unwrap_or_else(|| with_probe(value, |probe| self.place(probe)))
    }

    #[inline]
    pub fn intern_measure(&mut self, measure: Measure) -> Id {
        if let Measure::Period(period) = measure { period.id() } else { self.intern(&measure.value()) }
    }

    /// A new id that reads as the value, but that no search for the value finds.
    pub fn add_anonymous(&mut self, value: &Value) -> Id {
        with_probe(value, |probe| self.own.append(&probe))
    }

    /// Interns what `Value::Symbol` would hold, without building it.
    pub fn intern_symbol(&mut self, text: &str) -> Id {
        self.place(Probe::exact(SYMBOL, text.as_bytes()))
    }

    /// Interns what `Value::read` would give, without building it.
    pub fn intern_text(&mut self, text: &str, quoted: bool) -> Id {
        let text = tidy(text);
        match Value::measure(&text, quoted) {
            Some(value) => self.intern(&value),
            None => self.place(Probe::name(&text)),
        }
    }

    pub fn intern_hashed(&mut self, name: &str, hash: u32) -> Id {
        self.place(Probe { kind: NAME, payload: name.as_bytes(), hash })
    }

    /// Of a table and its copy, gives the one that is behind the values that the other has gained.
    pub fn catch_up_with(&mut self, other: &mut Symbols) {
        let (behind, ahead) = if self.len() < other.len() { (self, other) } else { (other, self) };
        for id in behind.len()..ahead.len() {
            behind.intern(&ahead.value(Id(id)));
        }
    }

    #[inline(always)]
    pub fn measure(&self, id: Id) -> Option<Measure> {
        if id.0 < self.shared.first {
            return self.stored_measure(id);
        }
        if let Some(period) = Period::of_id(id) {
            return Some(Measure::Period(period));
        }
        decode_measure(if id.0 >= self.own.first { &self.own } else { &self.shared }.encoded(id))
    }

    #[inline(never)]
    fn stored_measure(&self, id: Id) -> Option<Measure> {
        decode_measure(&self.encoded(id))
    }

    pub fn value(&self, id: Id) -> Value {
        if let Some(period) = Period::of_id(id) {
            return Value::Time(period.into());
        }
        let encoded = self.encoded(id);
        let text = || String::from_utf8_lossy(encoded.get(1..).unwrap_or_default()).into_owned();
        match (decode_measure(&encoded), encoded.first()) {
            (Some(measure), _) => measure.value(),
            (None, Some(&SYMBOL)) => Value::Symbol(text()),
            (None, _) => decode_time(&encoded).map_or_else(|| Value::Name(text()), Value::Time),
        }
    }

    pub fn text(&self, id: Id) -> String {
        match self.value(id) {
            Value::Name(text) | Value::Symbol(text) => text,
            other => other.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_has_one_id_however_it_is_written_and_comes_back_whole() {
        let mut symbols = Symbols::default();
        for text in ["0", "7", "-7", "0.25", "4294967296", "-0.001", "79228162514264337593543950335"] {
            let number: Decimal = text.parse().unwrap();
            let mut padded = number;
            padded.rescale(5);
            let id = symbols.intern(&Value::Number(number));
            assert_eq!(symbols.intern(&Value::Number(padded)), id);
            assert_eq!(symbols.encoded(id)[1..], number.serialize());
            assert_eq!(symbols.text(id), text);
        }
    }
}
