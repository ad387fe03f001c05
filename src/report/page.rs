//! A part of a report's long lists.

use super::RunReport;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Page {
    pub offset: usize,
    pub length: usize,
}

impl Page {
    /// Keeps its part of a list. Gives the offset of the next page, if there is more.
    pub fn cut<T>(self, list: &mut Vec<T>) -> Option<usize> {
        let end = self.offset.saturating_add(self.length);
        let next = (list.len() > end).then_some(end);
        list.truncate(end);
        list.drain(..self.offset.min(list.len()));
        next
    }

    pub fn cut_run(self, run: &mut RunReport) -> Option<usize> {
        let lists = [&mut run.fired, &mut run.said, &mut run.facts, &mut run.undefined]
            .into_iter()
            .chain(&mut run.trace)
            .chain(run.sections.iter_mut().map(|section| &mut section.facts));
        let next = lists.map(|list| self.cut(list)).fold(self.cut(&mut run.solution), Option::or);
        let shown = run
            .facts
            .iter()
            .chain(run.sections.iter().flat_map(|section| &section.facts))
            .chain(run.solution.iter().filter_map(|feature| feature.sentence.as_ref()));
        run.shown = shown.filter_map(|fact| run.shown.swap_remove_entry(fact)).collect();
        next
    }
}
