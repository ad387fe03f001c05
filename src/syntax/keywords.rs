//! Every keyword of the rule, fact and case languages, for the tools that colour, complete and lay out their text.

pub(crate) const KEYWORDS: &[&str] = &[
    "ABOUT",
    "ABS",
    "ACHIEVES",
    "ACTIVATE",
    "AD ABSURDUM",
    "ADD",
    "ADDS",
    "ADVICE",
    "AFTER",
    "AFTERWARDS CALL",
    "ALL",
    "AND",
    "ASK",
    "ASSIGN",
    "ASSUME",
    "AT LEAST",
    "BECAUSE",
    "CALL",
    "CERTAINTY",
    "CERTAINTY OF",
    "CLOSED",
    "COLOUR",
    "CONCLUDE",
    "CONTRADICTION",
    "COST",
    "COUNT",
    "CYCLE",
    "DATE",
    "DAY",
    "DAYS",
    "DECIDES",
    "DECISION",
    "DEFAULT",
    "DISTINGUISH",
    "DO",
    "ELSE",
    "END",
    "ENSURES",
    "EQUATE",
    "EVERY",
    "FACT",
    "FINDS",
    "FIRE",
    "FIRST",
    "FIXED",
    "FOR",
    "FORM",
    "FROM",
    "GOAL",
    "HELP",
    "IDENTIFIES",
    "IF",
    "INCLUDE",
    "INCLUDES",
    "INITIAL",
    "IS",
    "IS FROM",
    "IS ONE OF",
    "LEX",
    "LINK",
    "LOGO",
    "LOOP",
    "MAX",
    "MEA",
    "META",
    "MIN",
    "MOD",
    "MONEY",
    "MONTH",
    "MONTHS",
    "NEGATIVE",
    "NEVER",
    "NEW",
    "NEXT",
    "NOT",
    "NOTE",
    "NOTES",
    "NUMBER",
    "OF",
    "OLDEST",
    "ON DEMAND",
    "ONCE",
    "OPEN",
    "OR",
    "PACKET",
    "PERCENTAGE",
    "PICTURE",
    "PLANNED",
    "POSITIVE",
    "POWER",
    "PREFER",
    "PRIM FAILURE",
    "PRIORITY",
    "PROMPT",
    "QUESTIONS BEST FIRST",
    "READER",
    "REMOVE",
    "REPEAT",
    "REQUIRES",
    "RESUME",
    "RETURN",
    "ROUND",
    "ROUNDDOWN",
    "ROUNDUP",
    "RULE",
    "SATISFIES",
    "SAY",
    "SCHEDULED",
    "SECTION",
    "SET",
    "SHOWN",
    "STARTS WITH",
    "STOP",
    "STRATEGY",
    "STYLESHEET",
    "SUM",
    "SUSPEND",
    "SYMMETRIC",
    "TESTS",
    "THEN",
    "TITLE",
    "TO",
    "TODAY",
    "TRY ONCE",
    "UNIQUE",
    "UNIT",
    "UNKNOWN",
    "UNTIL",
    "USES",
    "VETO",
    "WEEKDAY",
    "WHEN CHANGED",
    "WHERE",
    "WHILE",
    "WHOLE",
    "WOULD ADD",
    "WOULD MEET",
    "WOULD REMOVE",
    "YEAR",
    "YEARS",
];

/// Whether a word is a keyword, or one of the words of one.
pub(crate) fn is_keyword(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_uppercase())
        && KEYWORDS.iter().any(|keyword| keyword.split(' ').any(|part| part == word))
}

/// Where a keyword of a fact file or a case file stands.
#[cfg(feature = "terminal")]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinePosition {
    BeforeSentence,
    AfterSentence,
    /// It starts a line that holds no sentence.
    WithoutSentence,
    /// In the lines that open and close a `TABLE`.
    Table,
}

#[cfg(feature = "terminal")]
const LINE_KEYWORDS: [(LinePosition, &[&str]); 4] = [
    (LinePosition::BeforeSentence, &["EXPECT", "NOT", "UNKNOWN", "FORGET", "NO MORE"]),
    (LinePosition::AfterSentence, &["CLOSED WORLD", "CERTAINTY", "WITHIN", "IF"]),
    (LinePosition::WithoutSentence, &["CASE", "RUN", "TODAY", "SAID", "FIRED"]),
    (LinePosition::Table, &["TABLE", "END", "SHEET", "KEY"]),
];

/// Those of fact files and case files.
#[cfg(feature = "terminal")]
pub(crate) fn line_keywords() -> impl Iterator<Item = &'static str> {
    LINE_KEYWORDS.into_iter().flat_map(|(_, keywords)| keywords).copied()
}

#[cfg(feature = "terminal")]
impl LinePosition {
    /// Each word of the keywords that stand here.
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        let own = LINE_KEYWORDS.into_iter().filter(move |(position, _)| *position == self);
        own.flat_map(|(_, keywords)| keywords).flat_map(|keyword| keyword.split(' '))
    }
}
