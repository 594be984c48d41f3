//! Where a controller is, and who logs in to it.

use proveout_core::InputError;

/// Holds the password, where the address does not, so that it stays out of the shell's history.
const PASSWORD_VARIABLE: &str = "PROVEOUT_FTP_PASSWORD";

/// `[ftp://][USER[:PASSWORD]@]HOST[:PORT][/DEVICE]`.
#[derive(Clone)]
pub struct Address {
    pub user: String,
    pub password: String,
    /// With its port.
    pub host: String,
    /// Such as `md:`. None stays where the server starts, which on a controller is program memory.
    pub device: Option<String>,
}

impl Address {
    pub fn read(text: &str) -> Result<Self, InputError> {
        let rest = text.strip_prefix("ftp://").unwrap_or(text);
        let (login, rest) = rest.rsplit_once('@').unwrap_or(("anonymous", rest));
        let kept = std::env::var(PASSWORD_VARIABLE).unwrap_or_default();
        let (user, password) = login.split_once(':').unwrap_or((login, &kept));
        let (host, device) = rest.split_once('/').unwrap_or((rest, ""));
        let port = host.rsplit_once(':').map(|(_, port)| port).filter(|port| !port.ends_with(']'));
        // A line break would end one FTP command and begin another.
        let has_break = text.contains(char::is_control) || password.contains(char::is_control);
        if host.is_empty() || has_break || port.is_some_and(|port| port.parse::<u16>().is_err()) {
            return Err(InputError::new("the controller's address cannot be read")
                .with_hint("give --port as [USER[:PASSWORD]@]HOST[:PORT][/DEVICE]"));
        }
        Ok(Self {
            user: user.to_owned(),
            password: password.to_owned(),
            host: if port.is_some() { host.to_owned() } else { format!("{host}:21") },
            device: Some(device.to_owned()).filter(|device| !device.is_empty()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_is_read_and_no_line_break_gets_through() {
        let Address { user, password, host, device } =
            Address::read("ftp://op:p@ss@localhost/md:").unwrap();
        assert_eq!([user, password, host, device.unwrap()], ["op", "p@ss", "localhost:21", "md:"]);
        assert_eq!(Address::read("[::1]").unwrap().host, "[::1]:21");
        for bad in ["", "/dev/ttyUSB0", "localhost:port", "localhost/md:\r\nNOOP"] {
            assert!(Address::read(bad).is_err(), "{bad}");
        }
    }
}
