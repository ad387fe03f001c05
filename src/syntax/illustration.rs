//! `PICTURE`, `LINK` and `ABOUT`.

use super::Kind;
use super::ast::{About, Illustration, Statement};
use super::cursor::{Cursor, Parsed, refuse};

impl Cursor<'_> {
    /// Takes a `PICTURE` or a `LINK`, if one that is still wanted comes next.
    pub fn illustrate(&mut self, illustration: &mut Illustration) -> Parsed<bool> {
        if illustration.picture.is_none() && self.eat("PICTURE") {
            let help = "write PICTURE \"gauge.png\" \"A fuel gauge with its needle at E\"";
            let file = self.expect_kind(&[Kind::Quoted], "the picture's file in double quotes", help)?;
            let shows = self.expect_kind(
                &[Kind::Quoted],
                "what the picture shows, for those who cannot see it",
                help,
            )?;
            illustration.picture = Some([file, shows]);
        } else if illustration.link.is_none() && self.eat("LINK") {
            let link = self.text("LINK")?;
            let address = link.text.to_lowercase();
            let rest = address.strip_prefix("https://").or(address.strip_prefix("http://"));
            if rest.is_none_or(|rest| rest.is_empty() || rest.contains(char::is_whitespace)) {
                let help = "write it like \"https://example.org/gauge\", with no spaces";
                return refuse(link.span, "a link starts with http:// or https://", help);
            }
            illustration.link = Some(link);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Whether it is an `ABOUT` or `QUESTIONS BEST FIRST`, and not a sentence of some form that has those words.
    pub fn sees_interview_statement(&self) -> bool {
        let has_option = self.rest().windows(2).any(|pair| {
            ["HELP", "PICTURE", "LINK"].iter().any(|option| pair[0].is(option))
                && pair[1].kind == Kind::Quoted
        });
        ((self.sees("ABOUT") && has_option) || (self.sees("QUESTIONS BEST FIRST") && self.rest().len() == 3))
            && !self.rest().iter().any(|token| token.is_any_case("if"))
            && !self.vocabulary.fits(self.rest())
    }

    pub fn interview_statement(&mut self) -> Parsed<Statement> {
        if !self.eat("ABOUT") {
            return Ok(Statement::BestFirst);
        }
        let mut about =
            About { name: self.name("a name")?, help: None, illustration: Illustration::default() };
        loop {
            if about.help.is_none() && self.eat("HELP") {
                about.help = Some(self.text("HELP")?);
            } else if !self.illustrate(&mut about.illustration)? {
                let help = "ABOUT takes a name, in double quotes if it has several words, and one each of HELP, PICTURE and LINK";
                self.finish(&["HELP", "PICTURE", "LINK"], help)?;
                return Ok(Statement::About(Box::new(about)));
            }
        }
    }
}

impl Statement {
    pub fn illustration(&self) -> Option<&Illustration> {
        match self {
            Statement::Form(form) => Some(&form.illustration),
            Statement::About(about) => Some(&about.illustration),
            _ => None,
        }
    }
}
