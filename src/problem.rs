//! An error's contents as data, for callers who lay it out themselves.

use crate::diagnostic::{Diagnostic, Error, Excerpt, Severity};

impl Error {
    /// Each thing that was wrong, errors first.
    ///
    /// ```
    /// use whyshell::{Knowledge, Severity};
    ///
    /// let rules = "FACT $Person is an adult @\n$Person may vote IF $Person is an adlut @";
    /// let error = Knowledge::from_text(rules, "").unwrap_err();
    ///
    /// let problem = error.problems().next().unwrap();
    /// assert_eq!(problem.severity(), Severity::Error);
    /// assert_eq!(problem.message(), "nothing declares or concludes `$Person is an adlut`");
    /// assert_eq!(problem.help(), Some("did you mean `$Person is an adult`?"));
    ///
    /// let place = problem.place().unwrap();
    /// assert_eq!((place.file(), place.line(), place.column()), ("rules", 2, Some(21)));
    /// ```
    pub fn problems(&self) -> impl ExactSizeIterator<Item = Problem<'_>> {
        self.0.iter().map(Problem)
    }
}

/// One thing that was wrong. Its texts quote the input as it was, control characters and all.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a>(&'a Diagnostic);

impl<'a> Problem<'a> {
    /// An [`Error`] may carry warnings and notes beside its errors.
    pub fn severity(self) -> Severity {
        self.0.severity
    }

    /// A warning's number in the manual, like `W21`.
    pub fn code(self) -> Option<&'a str> {
        self.0.code
    }

    /// What is wrong, without its place.
    pub fn message(self) -> &'a str {
        &self.0.message
    }

    /// What else bears on it, such as the other of two declarations.
    pub fn notes(self) -> &'a [String] {
        &self.0.notes
    }

    /// A likely fix.
    pub fn help(self) -> Option<&'a str> {
        self.0.help.as_deref()
    }

    /// `None` when no line is at fault, as with a file that is missing.
    pub fn place(self) -> Option<Place<'a>> {
        self.0.excerpt.as_deref().map(Place)
    }
}

/// Where a [`Problem`] is.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a>(&'a Excerpt);

impl<'a> Place<'a> {
    /// The path as it was given. Texts given to `Knowledge::from_text` are called `rules` and `facts`.
    pub fn file(self) -> &'a str {
        &self.0.file
    }

    /// The line, or a table's row, counting from 1.
    pub fn line(self) -> usize {
        self.0.line
    }

    /// In characters, counting from 1.
    ///
    /// `None` for a table's row, for text that could not be decoded, and more than 2,000 bytes into a line of rules.
    pub fn column(self) -> Option<usize> {
        if self.0.text.is_empty() || self.0.lacks_start {
            return None;
        }
        let before = self.0.text.get(..self.0.marked.start)?;
        Some(before.chars().count() + 1)
    }
}

#[cfg(test)]
mod tests {
    use crate::Knowledge;

    fn first_place(rules: &str, facts: &str) -> (String, usize, Option<usize>) {
        let error = Knowledge::from_text(rules, facts).unwrap_err();
        let place = error.problems().next().unwrap().place().unwrap();
        (place.file().into(), place.line(), place.column())
    }

    #[test]
    fn a_column_counts_characters() {
        assert_eq!(first_place("FACT p @\nété IF q @", ""), ("rules".into(), 2, Some(8)));
        assert_eq!(first_place("FACT p @", "p\n  q"), ("facts".into(), 2, Some(3)));
    }

    #[test]
    fn a_column_that_is_not_known_is_not_guessed() {
        let long = format!("FACT p @{}r IF q @", " ".repeat(3000));
        assert_eq!(first_place(&long, ""), ("rules".into(), 1, None));
        assert_eq!(first_place("FACT p @\n\0", ""), ("rules".into(), 2, None));
    }

    #[test]
    fn a_missing_file_has_help_but_no_place() {
        let error = Knowledge::load("no-such-rules.bac", [""; 0]).unwrap_err();
        let problem = error.problems().next().unwrap();
        assert_eq!(problem.help(), Some("check the name and the folder"));
        assert!(problem.place().is_none());
    }

    #[test]
    fn notes_are_kept_apart_from_the_message() {
        let error = Knowledge::from_text("FACT p @\nASK p @", "").unwrap_err();
        let problem = error.problems().next().unwrap();
        assert_eq!(problem.message(), "this form is declared twice");
        assert_eq!(problem.notes(), ["it is declared as `p` at rules:1"]);
    }
}
