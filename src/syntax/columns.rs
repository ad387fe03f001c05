//! What each column of a decision table holds, going by its header, the declarations, and failing those its cells.

use super::constant_cell::{ConstantChoice, ConstantTest, starts_with_sign};
use super::cursor::{Cursor, Parsed, refuse};
use super::declared::{are_among, key_words};
use super::grid::{Field, lines, sheet_tokens};
use super::{Kind, Token, Vocabulary, brackets, is_keyword, spelling, tokens};
use crate::model::convention::{is_missing_mark, yes_or_no};
use crate::model::{Amount, Domain, NumberFormat, Operator, Source, TimeUnit, Unit, Value};
use crate::text::fold;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    /// Numbers or dates, with their set if it is declared.
    Measures(Option<Domain>),
    /// With their set, if they have one.
    Names(Option<String>),
    /// Nothing declares it, and its cells have names as well as numbers.
    Mixed {
        has_more_numbers: bool,
    },
    Truths,
    /// Reasons, labels or remarks.
    Text,
}

/// To read cells by, before anything is known of their column.
const UNDECLARED: Content = Content::Measures(None);

const CATCH_ALLS: [&str; 11] = [
    "*",
    "else",
    "otherwise",
    "any",
    "anything",
    "any other",
    "anything else",
    "everything else",
    "all other",
    "all others",
    "any value",
];

/// What people write in a cell that has no value of its own.
pub(super) fn is_placeholder(text: &str) -> bool {
    is_missing_mark(text) || CATCH_ALLS.contains(&fold(text).as_ref()) || text.starts_with('#')
}

impl Content {
    /// Each number or date that some text could be here. Where nothing says that it is a number, `007` is a code.
    pub fn readings(&self, text: &str) -> Vec<Value> {
        if let Content::Measures(Some(_)) = self {
            return self.format().readings(text);
        }
        let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]) || text.ends_with('.');
        let numbers = if is_code { Vec::new() } else { self.format().readings(text) };
        let may_be_date = numbers.is_empty() && !text.bytes().all(|byte| byte.is_ascii_digit());
        if may_be_date { NumberFormat::of(&Domain::ANY_DATE).readings(text) } else { numbers }
    }

    pub fn format(&self) -> NumberFormat {
        NumberFormat::of(if let Content::Measures(Some(domain)) = self {
            domain
        } else {
            &Domain::ANY_NUMBER
        })
    }

    pub fn currency(&self) -> Option<&str> {
        if let Content::Measures(Some(domain)) = self { domain.currency() } else { None }
    }

    pub fn has_named_unit(&self) -> bool {
        matches!(self, Content::Measures(Some(domain)) if matches!(domain.unit(), Some(Unit::Named(_))))
    }

    /// A value that was read from some text, as a rule would write it. It keeps a sign that its set does not give.
    pub fn respelt(&self, value: &Value, text: &str, vocabulary: &Vocabulary) -> String {
        let sign = vocabulary.declared().currency_in(text).or(Amount::known_sign(text));
        match value {
            Value::Number(_) if self.has_named_unit() => value.to_string(),
            Value::Number(number) if text.ends_with('%') => Amount::per_cent(*number),
            Value::Number(_) if self.currency().is_none() => format!("{}{value}", sign.unwrap_or_default()),
            _ => value.to_string(),
        }
    }

    /// The cell as a test of numbers or dates, whichever way it marks their decimals or orders their days.
    pub fn constants<'a>(&self, text: &'a str, is_result: bool) -> Option<ConstantTest<&'a str>> {
        let value = |text: &'a str| (!self.readings(text).is_empty()).then_some(text);
        if is_result { value(text).map(ConstantTest::of_value) } else { ConstantTest::read(text, value) }
    }

    /// Whether a range's ends can only be the wrong way round, as those of the year `2020-21` are.
    pub(super) fn runs_backward(&self, test: &ConstantTest<impl AsRef<str>>) -> bool {
        test.choices.iter().any(|choice| {
            let ConstantChoice::Range(from, to) = choice else { return false };
            let ends = self.readings(to.as_ref());
            self.readings(from.as_ref()).iter().all(|from| ends.iter().all(|to| from.order(to).is_gt()))
        })
    }
}

/// For a sheet's rows as a rule file would have them.
pub(crate) fn contents_of_sheet(rows: &Source, vocabulary: &Vocabulary) -> Vec<Content> {
    let Ok(tokens) = brackets::group(&sheet_tokens(rows, 0), vocabulary, true) else { return Vec::new() };
    let lines: Vec<Vec<Field<'_>>> = lines(&tokens).into_iter().map(|(_, fields)| fields).collect();
    let Some((headers, rows)) = lines.split_first() else { return Vec::new() };
    let of_column =
        |(at, header): (usize, &Field<'_>)| content(*header, &filled_cells(rows.iter(), at), vocabulary);
    headers.iter().enumerate().map(of_column).collect()
}

/// A sheet's header with `not` and `or` as keywords, where they stand by sentences and are no words of one.
pub(crate) fn with_upper_joints(header: &str, vocabulary: &Vocabulary) -> Option<String> {
    let words = tokens(header, 0);
    let mut conditions = Vec::new();
    for condition in words.split(|word| word.is_any_case("or")).filter(|_| !is_sentence(&words, vocabulary)) {
        conditions.push(match condition {
            _ if is_sentence(condition, vocabulary) => spelling(condition),
            [not, rest @ ..] if not.is_any_case("not") && is_sentence(rest, vocabulary) => {
                format!("NOT {}", spelling(rest))
            }
            _ => return None,
        });
    }
    (!conditions.is_empty()).then(|| conditions.join(" OR "))
}

/// What the result cells of a table say.
pub(super) fn result_texts(rows: &[Token]) -> Vec<String> {
    let lines = lines(rows);
    let Some(((_, headers), rows)) = lines.split_first() else { return Vec::new() };
    let results = (0..headers.len()).filter(|&at| headers[at].is_result());
    results.flat_map(|at| filled_cells(rows.iter().map(|(_, fields)| fields), at)).map(Field::text).collect()
}

pub(super) fn filled_cells<'a, 'b: 'a>(
    rows: impl Iterator<Item = &'a Vec<Field<'b>>>,
    column: usize,
) -> Vec<Field<'b>> {
    rows.filter_map(|fields| fields.get(column).copied()).filter(|field| !field.is_blank()).collect()
}

/// Whether a cell names a value of the rules, or is arithmetic on constants.
pub(super) fn is_calculation(tokens: &[Token]) -> bool {
    let is_operator = |token: &Token| Operator::SPELLINGS.iter().any(|(_, sign)| token.is(sign));
    let is_part = |token: &Token| {
        token.kind == Kind::Mark
            || is_operator(token)
            || is_keyword(&token.text)
            || starts_with_sign(&token.text)
            || TimeUnit::ALL.iter().any(|period| token.is(period.singular()) || token.is(period.plural()))
            || Value::measure(&token.text, false).is_some()
            || Amount::read(&token.text, None).is_some()
    };
    let has_digits = tokens.iter().any(|token| token.text.contains(|letter: char| letter.is_ascii_digit()));
    names_a_value(tokens) || (has_digits && tokens.iter().all(is_part))
}

fn names_a_value(tokens: &[Token]) -> bool {
    tokens.iter().any(|token| matches!(token.kind, Kind::Bracket | Kind::Variable) || token.is("TODAY"))
}

pub(super) fn is_sentence(header: &[Token], vocabulary: &Vocabulary) -> bool {
    vocabulary.fits(&vocabulary.split_apostrophes(header.to_vec()))
}

/// `NOTE Source` is a label whatever it is close to.
pub(super) fn noted_label<'a>(header: Field<'a>, vocabulary: &Vocabulary) -> Option<Field<'a>> {
    let (first, tokens) = header.tokens.split_first()?;
    (first.is("NOTE") && !tokens.is_empty() && !is_sentence(header.tokens, vocabulary))
        .then_some(Field { tokens, ..header })
}

pub(super) fn content(header: Field<'_>, cells: &[Field<'_>], vocabulary: &Vocabulary) -> Content {
    let subject = &header.tokens[usize::from(header.is_result())..];
    match subject {
        [value] if matches!(value.kind, Kind::Bracket | Kind::Variable) => {
            let set = vocabulary.declared().set_of(value);
            match set.as_ref().and_then(|set| vocabulary.declared().domain(set)) {
                Some(domain) if domain.holds_names() => Content::Names(set),
                Some(domain) => Content::Measures(Some(domain)),
                None => content_like(cells, header.is_result(), vocabulary),
            }
        }
        _ if header.is_result() => Content::Truths,
        [] => Content::Text,
        [word] if word.is("BECAUSE") => Content::Text,
        _ if noted_label(header, vocabulary).is_some() => Content::Text,
        _ if names_a_value(subject) => {
            let mut cursor = Cursor::new(subject, header.span, vocabulary);
            let is_expression = cursor.expression().is_ok() && cursor.peek().is_none();
            if is_expression { Content::Measures(None) } else { Content::Truths }
        }
        [first, ..] if first.text.starts_with('[') || is_sentence(subject, vocabulary) => Content::Truths,
        _ if has_answers(cells, subject.len() > 2) => Content::Truths,
        _ => Content::Text,
    }
}

/// Whether an undeclared header is over yeses and noes. Under a whole sentence, half will do, and so will 1 and 0.
fn has_answers(cells: &[Field<'_>], is_long: bool) -> bool {
    let texts: Vec<String> = cells.iter().map(|cell| cell.text()).collect();
    let (numbers, words): (Vec<&String>, Vec<&String>) =
        texts.iter().partition(|text| text.parse::<u32>().is_ok());
    let count = |texts: &[&String]| texts.iter().filter(|text| yes_or_no(text).is_some()).count();
    let are_bits = is_long && count(&numbers) == numbers.len();
    let answers = count(&words) + if are_bits { numbers.len() } else { 0 };
    answers > 0 && 2 * answers + usize::from(is_long) > cells.len()
}

fn content_like(cells: &[Field<'_>], is_result: bool, vocabulary: &Vocabulary) -> Content {
    let (mut measures, mut names) = (0, 0);
    for cell in cells {
        let text = spelling(cell.tokens);
        let is_name = |test: &ConstantTest<&str>| {
            let is_one_word = cell.tokens.len() == 1 && !starts_with_sign(&text);
            is_one_word
                && !test.is_plain()
                && (vocabulary.declared().is_mentioned(&text, None) || UNDECLARED.runs_backward(test))
        };
        match UNDECLARED.constants(&text, is_result) {
            Some(test) if !is_name(&test) => measures += 1,
            None if is_placeholder(&text) || is_calculation(cell.tokens) => {}
            _ => names += 1,
        }
    }
    match (measures, names) {
        (0, _) => Content::Names(None),
        (_, 0) => Content::Measures(None),
        _ => Content::Mixed { has_more_numbers: measures >= names },
    }
}

/// A column that was meant as a test or a result must never pass for a label, which the rows would ignore.
pub(super) fn check_label(
    header: Field<'_>,
    cells: &[Field<'_>],
    headers: &[Field<'_>],
    vocabulary: &Vocabulary,
) -> Parsed<()> {
    let text = header.text();
    let or_note = format!("For a label, head it `NOTE {text}`");
    let has_column = |words: &[String]| {
        let values = headers
            .iter()
            .filter(|other| names_a_value(other.tokens) || is_sentence(other.tokens, vocabulary));
        values.into_iter().any(|other| are_among(words, &key_words(&other.text())))
    };
    let words = key_words(text.split('(').next().unwrap_or_default());
    if let Some(near) = vocabulary.declared().near_header(&words, has_column).filter(|_| !cells.is_empty()) {
        let message = format!("`{text}` is too close to `{near}` to be taken for a label");
        let help = format!("did you mean `{near}`? For a result, put THEN before it. {or_note}");
        return refuse(header.span, message, help);
    }
    let is_test = |cell: &&Field<'_>| {
        let text = cell.text();
        UNDECLARED
            .constants(&text, false)
            .is_some_and(|test| !test.is_plain() && !UNDECLARED.runs_backward(&test))
    };
    let has_tests = 2 * cells.iter().filter(is_test).count() > cells.len();
    if has_tests || (!cells.is_empty() && text.starts_with("the ")) {
        let help = format!("for a column of values, put its header in brackets, like [the age]. {or_note}");
        return refuse(
            header.span,
            format!("`{text}` names no value, but its column does not look like labels"),
            help,
        );
    }
    Ok(())
}
