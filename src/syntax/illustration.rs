//! What an interview shows besides its questions: `SECTION`, `ABOUT`, pictures, links and the look of the page.

use super::ast::{About, Illustration, Statement};
use super::cursor::{Cursor, Parsed, refuse};
use super::{Kind, Token};

impl Cursor<'_> {
    /// Takes a `PICTURE` or a `LINK`, if one that is still wanted comes next.
    pub fn illustrate(&mut self, illustration: &mut Illustration) -> Parsed<bool> {
        if illustration.picture.is_none() && self.eat("PICTURE") {
            illustration.picture =
                Some(self.picture("write PICTURE \"gauge.png\" \"A fuel gauge with its needle at E\"")?);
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

    /// Its file and its description.
    pub fn picture(&mut self, help: &str) -> Parsed<[Token; 2]> {
        let file = self.expect_kind(&[Kind::Quoted], "the picture's file in double quotes", help)?;
        Ok([
            file,
            self.expect_kind(&[Kind::Quoted], "what the picture shows, for those who cannot see it", help)?,
        ])
    }

    pub fn colour(&mut self) -> Parsed<Token> {
        const HELP: &str = "write its red, green and blue in hexadecimal, like COLOUR \"#00703c\"";
        let colour = self.expect_kind(&[Kind::Quoted], "a colour in double quotes", HELP)?;
        let digits = colour.text.strip_prefix('#').filter(|digits| [3, 6].contains(&digits.len()));
        match digits.is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit())) {
            true => Ok(colour),
            false => refuse(colour.span, format!("{} is not a colour", colour.spelling()), HELP),
        }
    }

    pub fn stylesheet(&mut self) -> Parsed<Token> {
        let file = self.text("STYLESHEET")?;
        match file.text.to_lowercase().ends_with(".css") {
            true => Ok(file),
            false => {
                refuse(file.span, "a stylesheet's name ends in .css", "write it like STYLESHEET \"site.css\"")
            }
        }
    }

    /// Whether it is a `SECTION`, an `ABOUT`, `YEARS START` or `QUESTIONS BEST FIRST`, and not a sentence of some form that has those words.
    pub fn sees_interview_statement(&self) -> bool {
        let has_option = self.rest().windows(2).any(|pair| {
            ["HELP", "PICTURE", "LINK"].iter().any(|option| pair[0].is(option))
                && pair[1].kind == Kind::Quoted
        });
        let is_section =
            self.sees_heading("SECTION") && self.rest().get(2).is_none_or(|next| next.is("HELP"));
        (is_section
            || (self.sees("ABOUT") && has_option)
            || (self.sees("YEARS START") && self.rest().len() == 4)
            || (self.sees("QUESTIONS BEST FIRST") && self.rest().len() == 3))
            && !self.rest().iter().any(|token| token.is_any_case("if"))
            && !self.vocabulary.fits(self.rest())
    }

    pub fn interview_statement(&mut self) -> Parsed<Statement> {
        if self.sees("YEARS START") {
            return self.years_start();
        }
        if self.eat("SECTION") {
            let heading = self.text("SECTION")?;
            let help = if self.eat("HELP") { Some(self.text("HELP")?) } else { None };
            self.finish(&[], "write SECTION \"About $Person\" HELP \"more text\" @")?;
            return Ok(Statement::Section(heading, help));
        }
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
            Statement::Title(title) => Some(&title.logo),
            _ => None,
        }
    }
}
