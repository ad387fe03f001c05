//! Working memory: every element there has ever been, so that `how` and `back` can look at the past.

use foldhash::HashMap;

use crate::model::Id;

#[derive(Debug)]
pub(super) struct Element {
    pub tag: u64,
    /// The tag as a value, which is how an engine knows it.
    pub id: Id,
    /// Without the nils at the end, which `length` counts.
    pub fields: Box<[Id]>,
    pub length: u32,
    /// Its making was undone by `back`.
    pub is_undone: bool,
    /// The cycle that made it, and the one that removed it. `None` is the top level.
    pub made_in: Option<u32>,
    pub removed_in: Option<Option<u32>>,
}

#[derive(Debug, Default)]
pub(super) struct Elements {
    pub all: Vec<Element>,
    /// By the id of a tag.
    by_id: Vec<u32>,
    /// Both adding and removing advance it.
    pub clock: u64,
    /// The first `classified` elements, less some that have gone. Only new productions need it.
    by_class: HashMap<Id, Vec<usize>>,
    classified: usize,
}

impl Elements {
    pub fn push(&mut self, element: Element) -> usize {
        self.by_id.resize(self.by_id.len().max(element.id.index() + 1), 0);
        self.by_id[element.id.index()] = self.all.len() as u32;
        self.all.push(element);
        self.all.len() - 1
    }

    pub fn living(&self) -> impl Iterator<Item = usize> {
        (0..self.all.len()).filter(|&at| self.all[at].removed_in.is_none())
    }

    /// Oldest first.
    pub fn living_of(&mut self, classes: &[Id], nil: Id) -> Vec<usize> {
        for (at, element) in self.all.iter().enumerate().skip(self.classified) {
            self.by_class.entry(element.fields.first().copied().unwrap_or(nil)).or_default().push(at);
        }
        self.classified = self.all.len();

        let mut living = Vec::new();
        for class in classes {
            let Some(members) = self.by_class.get_mut(class) else { continue };
            members.retain(|&at| self.all[at].removed_in.is_none());
            living.extend_from_slice(members);
        }
        living.sort_unstable();
        living
    }

    /// Makes it as it was after this many cycles.
    pub fn go_back_to(&mut self, cycles: usize) {
        let is_undone = |cycle: Option<u32>| cycle.is_some_and(|cycle| cycle as usize >= cycles);
        for element in &mut self.all {
            element.removed_in = if is_undone(element.made_in) {
                Some(None)
            } else {
                element.removed_in.filter(|cycle| !is_undone(*cycle))
            };
            element.is_undone |= element.made_in.take_if(|cycle| is_undone(Some(*cycle))).is_some();
        }
        (self.by_class, self.classified) = (HashMap::default(), 0);
    }

    pub fn with_tag(&self, tag: usize) -> Option<usize> {
        self.all.binary_search_by_key(&(tag as u64), |element| element.tag).ok()
    }

    pub fn with_id(&self, id: Id) -> u32 {
        self.by_id.get(id.index()).copied().unwrap_or_default()
    }
}
