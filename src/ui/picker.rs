//! The menu of a question or of the goals, where what is typed may be the reply itself. dialoguer, which draws the
//! other menus, cannot return text that fits no item.

use std::collections::BTreeSet;
use std::io::ErrorKind;

use console::{Key, Style, Term};

use super::console::{Console, Exit, MENU_ROWS, NOT_UTF8, is_coloured};
use super::output::width;
use crate::text::{fold, harmless, listed};

/// What becomes of the keys that are typed at a menu.
#[derive(Clone, Copy)]
pub(super) enum Typing<'a> {
    /// Text that fits no item is the reply, and so is any that passes this test.
    MayReply(&'a dyn Fn(&str) -> bool),
    /// The first key ends the menu.
    Leaves,
}

pub(super) struct Menu<'a> {
    pub question: &'a str,
    pub items: Vec<&'a str>,
    pub typing: Typing<'a>,
    /// So many of the first items can be ticked, to be chosen together.
    pub boxes: usize,
}

#[derive(Debug, PartialEq)]
pub(super) enum Picked {
    One(usize),
    Ticked(Vec<usize>),
    Typed(String),
}

#[derive(Default)]
struct State {
    typed: String,
    /// A position among the items that are shown.
    cursor: usize,
    ticked: BTreeSet<usize>,
}

impl Menu<'_> {
    /// The items that have every typed word, those that are or start with the text first.
    fn shown(&self, typed: &str) -> Vec<usize> {
        let (wanted, items) = (fold(typed), Vec::from_iter(self.items.iter().map(|item| fold(item))));
        let mut shown: Vec<usize> =
            (0..items.len()).filter(|&at| wanted.split(' ').all(|word| items[at].contains(word))).collect();
        shown.sort_by_key(|&at| (items[at] != wanted, !items[at].starts_with(wanted.as_ref())));
        let is_item = shown.first().is_some_and(|&at| items[at] == wanted);
        if matches!(self.typing, Typing::MayReply(is_reply) if !is_item && is_reply(typed.trim())) {
            shown.clear();
        }
        shown
    }

    /// `None` while the menu stays open.
    fn press(&self, key: Key, state: &mut State) -> Option<Result<Picked, Exit>> {
        let shown = self.shown(&state.typed);
        let (current, count) = (shown.get(state.cursor).copied(), shown.len().max(1));
        let tickable = current.filter(|&at| at < self.boxes);
        match key {
            Key::Escape | Key::CtrlC => return Some(Err(Exit::Cancelled)),
            Key::Char('\x04') => return Some(Err(Exit::Ended)),
            Key::Enter => return self.entered(state, current).map(Ok),
            Key::Char(' ') | Key::Tab
                if let Some(at) = tickable
                    && (key == Key::Tab || state.typed.is_empty()) =>
            {
                if !state.ticked.remove(&at) {
                    state.ticked.insert(at);
                }
                (state.typed, state.cursor) = (String::new(), at);
            }
            Key::ArrowDown | Key::Tab => state.cursor = (state.cursor + 1) % count,
            Key::ArrowUp | Key::BackTab => state.cursor = (state.cursor + count - 1) % count,
            Key::Backspace => (_, state.cursor) = (state.typed.pop(), 0),
            Key::Char('\x15') => (state.typed, state.cursor) = (String::new(), 0),
            Key::Char(' ') if state.typed.is_empty() => {}
            Key::Char(letter) if !letter.is_control() => {
                state.typed.push(letter);
                state.cursor = 0;
                if matches!(self.typing, Typing::Leaves) {
                    return Some(Ok(Picked::Typed(state.typed.clone())));
                }
            }
            _ => {}
        }
        None
    }

    fn entered(&self, state: &State, current: Option<usize>) -> Option<Picked> {
        let Some(at) = current else {
            return matches!(self.typing, Typing::MayReply(_))
                .then(|| Picked::Typed(state.typed.trim().into()));
        };
        if at >= self.boxes {
            return Some(Picked::One(at));
        }
        // Once some are ticked, the cursor only happens to be where it is.
        let mut ticked = state.ticked.clone();
        ticked.extend((ticked.is_empty() || !state.typed.is_empty()).then_some(at));
        Some(Picked::Ticked(ticked.into_iter().collect()))
    }

    /// It is redrawn by counting lines, so none of them may wrap.
    fn lines(&self, heading: &str, state: &State, width: usize) -> Vec<String> {
        let cut = |text: String| console::truncate_str(&harmless(&text), width, "…").into_owned();
        let (shown, first) = (self.shown(&state.typed), state.cursor / MENU_ROWS * MENU_ROWS);
        let mut lines = vec![cut(format!("{heading}{}", state.typed))];
        for (place, &at) in shown.iter().enumerate().skip(first).take(MENU_ROWS) {
            let mark = match state.ticked.contains(&at) {
                _ if at >= self.boxes => "",
                true => "[x] ",
                false => "[ ] ",
            };
            let (pointer, style) =
                if place == state.cursor { (">", highlight()) } else { (" ", Style::new()) };
            lines.push(style.apply_to(cut(format!("{pointer} {mark}{}", self.items[at]))).to_string());
        }
        let note = match self.typing {
            _ if shown.len() > first + MENU_ROWS => format!("… and {} more", shown.len() - first - MENU_ROWS),
            _ if self.boxes > 0 && !shown.is_empty() => "Space or Tab ticks one, and Enter finishes.".into(),
            _ => return lines,
        };
        lines.push(cut(format!("  ({note})")));
        lines
    }
}

fn highlight() -> Style {
    if is_coloured() { Style::new().cyan() } else { Style::new() }
}

impl Console {
    pub fn pick(&mut self, menu: &Menu<'_>) -> Result<Picked, Exit> {
        let width = || width().unwrap_or(80).saturating_sub(2).max(8);
        let mut heading = format!("{}  > ", menu.question);
        if console::measure_text_width(&heading) + 24 > width() {
            self.say(menu.question);
            heading = "> ".into();
        }
        self.output.flush();
        let (terminal, mut state) = (Term::stdout(), State::default());
        let picked = loop {
            let lines = menu.lines(&heading, &state, width());
            terminal.write_line(&lines.join("\n")).map_err(|_| Exit::Ended)?;
            let key = terminal.read_key_raw();
            drop(terminal.clear_last_lines(lines.len()));
            match key {
                Ok(key) if let Some(picked) = menu.press(key.clone(), &mut state) => break picked,
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::Interrupted => break Err(Exit::Cancelled),
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    self.say(NOT_UTF8);
                    self.output.flush();
                }
                Err(_) => break Err(Exit::Ended),
            }
        };
        match &picked {
            Ok(Picked::Typed(_)) if matches!(menu.typing, Typing::Leaves) => {}
            Ok(Picked::Typed(text)) => self.say(format!("{heading}{text}")),
            Ok(Picked::One(at)) => self.say(format!("{heading}{}", menu.items[*at])),
            Ok(Picked::Ticked(all)) => {
                self.say(heading + &listed(all.iter().map(|&at| menu.items[at]), "and"))
            }
            Err(_) => self.say(heading.trim_end()),
        }
        picked
    }

    /// `None` if the user began to type, in which case the next line that is read starts with that.
    pub fn choose_or_type(&mut self, question: &str, items: &[String]) -> Result<Option<usize>, Exit> {
        if !self.shows_menus() {
            return self.choose(question, items).map(Some);
        }
        let items = items.iter().map(String::as_str).collect();
        Ok(match self.pick(&Menu { question, items, typing: Typing::Leaves, boxes: 0 })? {
            Picked::One(at) => Some(at),
            Picked::Ticked(_) => None,
            Picked::Typed(start) => {
                self.typed_ahead = start;
                None
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `↓` is the arrow, and Enter comes last.
    fn picked(menu: &Menu<'_>, keys: &str) -> Option<Picked> {
        let key = |letter| match letter {
            '↓' => Key::ArrowDown,
            '\t' => Key::Tab,
            _ => Key::Char(letter),
        };
        let mut state = State::default();
        keys.chars().map(key).chain([Key::Enter]).find_map(|key| menu.press(key, &mut state))?.ok()
    }

    #[test]
    fn keys_tick_narrow_or_reply() {
        let (items, is_command) =
            (vec!["sore throat", "cough", "undone lace", "none"], |text: &str| text == "undo");
        let menu = Menu { question: "", items, typing: Typing::MayReply(&is_command), boxes: 3 };
        for (keys, wanted) in [
            ("", Picked::Ticked(vec![0])),
            (" ↓↓ ", Picked::Ticked(vec![0, 2])),
            ("  ↓ ↓", Picked::Ticked(vec![1])),
            ("lace\tsore th", Picked::Ticked(vec![0, 2])),
            ("none", Picked::One(3)),
            ("undo", Picked::Typed("undo".into())),
            ("cough, sore throat", Picked::Typed("cough, sore throat".into())),
        ] {
            assert_eq!(picked(&menu, keys), Some(wanted), "{keys}");
        }
    }
}
