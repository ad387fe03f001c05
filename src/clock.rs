//! The time and the date. In a browser they come from JavaScript, as the standard library has no clock there.

pub(crate) use platform::{Instant, today};

#[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
mod platform {
    pub use std::time::Instant;

    pub fn today() -> jiff::civil::Date {
        jiff::ZonedDateTime::now().date()
    }
}

#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
mod platform {
    pub use web_time::Instant;

    /// jiff would bring every time zone along.
    pub fn today() -> jiff::civil::Date {
        let now = js_sys::Date::new_0();
        jiff::civil::Date::new(now.get_full_year() as i16, now.get_month() as i8 + 1, now.get_date() as i8)
            .unwrap_or_default()
    }
}
