//! A menu that gives way to the prompt as soon as one types.

use console::{Key, Term, style};

use super::console::{Console, Left, MENU_ROWS, menu_item};

impl Console {
    /// `None` if the user began to type, in which case the next line that is read starts with that.
    pub fn choose_or_type(&mut self, question: &str, items: &[String]) -> Result<Option<usize>, Left> {
        if !self.is_terminal() {
            return self.choose(question, items).map(Some);
        }
        let (terminal, mut chosen) = (Term::stdout(), 0);
        self.say(question);
        self.output.flush();
        loop {
            let first = chosen / MENU_ROWS * MENU_ROWS;
            let page = &items[first..items.len().min(first + MENU_ROWS)];
            for (item, at) in page.iter().map(|item| menu_item(item)).zip(first..) {
                let row =
                    if at == chosen { format!("> {}", style(item).cyan()) } else { format!("  {item}") };
                terminal.write_line(&row).map_err(|_| Left::Ended)?;
            }
            let key = terminal.read_key_raw().map_err(|_| Left::Ended)?;
            drop(terminal.clear_last_lines(page.len()));
            match key {
                Key::ArrowDown | Key::Tab => chosen = (chosen + 1) % items.len(),
                Key::ArrowUp | Key::BackTab => chosen = (chosen + items.len() - 1) % items.len(),
                Key::Enter => {
                    self.say(format!("> {}", items[chosen]));
                    return Ok(Some(chosen));
                }
                Key::Escape | Key::CtrlC => return Err(Left::Cancelled),
                Key::Char('\x04') => return Err(Left::Ended),
                Key::Char(letter) if !letter.is_control() => {
                    self.typed_ahead.push(letter);
                    return Ok(None);
                }
                _ => {}
            }
        }
    }
}
