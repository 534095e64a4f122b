//! The failure of a back end, while it traces or filters a film.

/// Why samples could not be traced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TraceError {
    /// The device has gone; a new one may do the job.
    DeviceLost(String),
    /// The job is more than this back end can do; the other one may manage.
    Unable(String),
}

impl std::fmt::Display for TraceError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::DeviceLost(reason) => write!(formatter, "the GPU was lost: {reason}"),
            Self::Unable(reason) => formatter.write_str(reason),
        }
    }
}
