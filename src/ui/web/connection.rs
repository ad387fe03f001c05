//! One client's connection. A request that never reaches a route is refused in JSON too.

use std::io;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::http::StatusCode;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::timeout;

const HEADER_PATIENCE: Duration = Duration::from_secs(10);
/// For a client to take a refusal.
const PARTING_PATIENCE: Duration = Duration::from_secs(2);

/// Holds back the empty refusals that the HTTP library writes by itself, as it has no setting for their text.
struct Socket {
    stream: TcpStream,
    held_back: Option<StatusCode>,
    /// Bytes have come since the last reply.
    is_owed_a_reply: bool,
}

/// Every refusal from a route has a body.
fn empty_refusal(bytes: &[u8]) -> Option<StatusCode> {
    let head = std::str::from_utf8(bytes.strip_prefix(b"HTTP/1.")?.strip_suffix(b"\r\n\r\n")?).ok()?;
    let status: StatusCode = head.get(2..5)?.parse().ok()?;
    (status.is_client_error() && head.contains("content-length: 0")).then_some(status)
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.is_owed_a_reply |= buffer.filled().len() > before;
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.is_owed_a_reply = false;
        self.held_back = empty_refusal(bytes);
        match self.held_back {
            Some(_) => Poll::Ready(Ok(bytes.len())),
            None => Pin::new(&mut self.stream).poll_write(context, bytes),
        }
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    /// A refusal may still have to be written. Dropping the stream closes it.
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

pub(super) async fn serve(stream: TcpStream, routes: Router, mut stopped: watch::Receiver<bool>) {
    let mut socket = Socket { stream, held_back: None, is_owed_a_reply: false };
    let served = {
        let mut settings = http1::Builder::new();
        settings.timer(TokioTimer::new()).header_read_timeout(HEADER_PATIENCE).writev(false).half_close(true);
        let mut connection =
            pin!(settings.serve_connection(TokioIo::new(&mut socket), TowerToHyperService::new(routes)));
        tokio::select! {
            served = connection.as_mut() => served,
            _ = stopped.changed() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    let is_half_sent = served.is_err_and(|error| error.is_timeout()) && socket.is_owed_a_reply;
    if let Some(status) = socket.held_back.or(is_half_sent.then_some(StatusCode::REQUEST_TIMEOUT)) {
        drop(timeout(PARTING_PATIENCE, refuse(socket.stream, status)).await);
    }
}

async fn refuse(mut stream: TcpStream, status: StatusCode) -> io::Result<u64> {
    let message = match status {
        StatusCode::REQUEST_TIMEOUT => "the headers took too long to arrive",
        StatusCode::URI_TOO_LONG => "the address is too long",
        StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE => "the address and headers are too long, or too many",
        _ => "this is not a well-formed HTTP request",
    };
    let body = serde_json::json!({ "error": message }).to_string();
    let head = "content-type: application/json\r\nx-content-type-options: nosniff\r\nconnection: close";
    let reply = format!("HTTP/1.1 {status}\r\n{head}\r\ncontent-length: {}\r\n\r\n{body}", body.len());
    stream.write_all(reply.as_bytes()).await?;
    stream.shutdown().await?;
    // Hanging up on a client that is still sending would lose it the refusal.
    tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
}
