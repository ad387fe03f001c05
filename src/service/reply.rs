//! A reply as JSON, with the status that HTTP would give it.

use serde::Serialize;
use serde_json::json;

const LARGEST_REPLY: usize = 32 << 20;

/// What the service answers to one request.
pub struct Reply {
    /// 200, or the status of a refusal.
    pub status: u16,
    /// A JSON object. That of a refusal has an `error`.
    pub body: Vec<u8>,
}

/// The bytes of a reply. Writing fails when they are too many or cannot grow, where a plain `Vec` would abort.
struct ReplyBytes(Vec<u8>);

impl std::io::Write for ReplyBytes {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if self.0.len() + bytes.len() > LARGEST_REPLY {
            return Err(std::io::ErrorKind::FileTooLarge.into());
        }
        self.0.try_reserve(bytes.len())?;
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Reply {
    pub(crate) fn of(value: &impl Serialize) -> Self {
        let mut bytes = ReplyBytes(Vec::new());
        let Err(error) = serde_json::to_writer(&mut bytes, value) else {
            return Self { status: 200, body: bytes.0 };
        };
        drop(bytes);
        Self::refusal(
            400,
            &match error.io_error_kind() {
                Some(std::io::ErrorKind::FileTooLarge) => {
                    format!(
                        "a reply may have at most {LARGEST_REPLY} bytes; lower `limit`, or leave out `how`"
                    )
                }
                _ => crate::Error::from(crate::memory_guard::out_of_memory()).brief(),
            },
        )
    }

    pub(crate) fn refusal(status: u16, message: &str) -> Self {
        Self { status, body: json!({ "error": message }).to_string().into() }
    }
}
