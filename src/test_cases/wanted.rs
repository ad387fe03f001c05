//! Holding a verdict to what an `EXPECT` wants of it.

use super::tolerance::Tolerance;
use crate::consultation::{Consultation, Extras, Verdict};
use crate::diagnostic::Result;
use crate::report::{Figures, Findings, Status};

/// What came out instead, and why.
pub(super) type Failure = (String, Findings, Option<Figures>);

pub(super) struct Wanted<'a> {
    pub sentence: &'a str,
    pub status: Status,
    pub certainty: Option<f64>,
    pub tolerance: Option<&'a Tolerance>,
}

impl Wanted<'_> {
    pub fn judge(
        &self,
        consultation: &mut Consultation,
        verdict: Verdict,
        extras: Extras,
    ) -> Result<Option<Failure>> {
        let judged = match self.tolerance {
            Some(tolerance) => tolerance.narrow(consultation, &verdict)?,
            None => verdict.clone(),
        };
        let found = judged.rows.first().map(|(_, certainty)| crate::wording::show_certainty(*certainty));
        let got = match (judged.status, found) {
            (Status::Yes, Some(found))
                if self.status == Status::Yes
                    && self.certainty.is_some_and(|wanted| (wanted - found).abs() > 5e-4) =>
            {
                format!("certainty {found}")
            }
            (got, _) if got == self.status => return Ok(None),
            (got, _) if got != verdict.status => "outside that tolerance".into(),
            (got, _) => format!("{got:?}").to_lowercase(),
        };
        let (read, time) = (
            consultation.store().read_query(self.sentence)?,
            consultation.store().time_in(&verdict.query.pattern()),
        );
        let sentence =
            read.span().map_or(self.sentence.into(), |_| read.query_about(consultation.knowledge.kb(), time));
        let explanation = consultation.findings(verdict, extras)?;
        let figures = match (self.status, judged.status) {
            (Status::Yes, Status::No) => super::figures::other_number(consultation, &sentence)?,
            _ => None,
        };
        Ok(Some((got, explanation, figures)))
    }
}
