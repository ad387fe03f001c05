//! The messages that the editor has sent and the server has yet to handle.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::time::Duration;

use lsp_server::{Connection, Message, RequestId};

/// Long enough for the reading thread to hand over a message that is already in the pipe.
const HANDOVER: Duration = Duration::from_micros(500);

/// The connection's channel has no capacity, so the only way to see whether a message waits is to take it.
#[derive(Default)]
pub(super) struct Inbox(RefCell<VecDeque<Message>>);

impl Inbox {
    /// Whether no message is waiting, and none comes for so long.
    pub fn stays_empty(&self, connection: &Connection, pause: Duration) -> bool {
        let mut waiting = self.0.borrow_mut();
        if waiting.is_empty() {
            waiting.extend(connection.receiver.recv_timeout(pause).ok());
        }
        waiting.is_empty()
    }

    /// `None` once the editor has gone.
    pub fn next(&self, connection: &Connection) -> Option<Message> {
        self.0.borrow_mut().pop_front().or_else(|| connection.receiver.recv().ok())
    }

    /// Whether the editor has already taken a request back.
    pub fn is_cancelled(&self, connection: &Connection, request: &RequestId) -> bool {
        let mut waiting = self.0.borrow_mut();
        waiting.extend(std::iter::from_fn(|| connection.receiver.recv_timeout(HANDOVER).ok()));
        waiting.iter().any(|message| {
            matches!(message, Message::Notification(notice)
                if notice.method == "$/cancelRequest" && notice.params["id"] == serde_json::json!(request))
        })
    }
}
