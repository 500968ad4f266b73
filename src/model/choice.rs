//! Which devices and points an output gets.

use std::sync::Arc;

use super::reading::Reading;
use super::schema::Schema;

/// Names, in which `*` stands for any text. The default takes everything.
#[derive(Clone, Default)]
pub(crate) struct Choice {
    pub devices: Option<Arc<[String]>>,
    /// Each is POINT or DEVICE/POINT.
    pub points: Option<Arc<[String]>>,
}

impl Choice {
    pub fn takes_device(&self, device: &str) -> bool {
        self.devices.as_ref().is_none_or(|patterns| patterns.iter().any(|pattern| matches(pattern, device)))
    }

    pub fn takes_point(&self, device: &str, point: &str) -> bool {
        self.points.as_ref().is_none_or(|patterns| patterns.iter().any(|pattern| matches_point(pattern, device, point)))
    }

    /// As `Schema::names`, without the points that are not taken.
    pub fn names<'a>(&'a self, device: &'a str, schema: &'a Schema) -> impl Iterator<Item = (&'static str, &'a str)> {
        schema.names().filter(move |(kind, name)| *kind != "point" || self.takes_point(device, name))
    }

    /// Alarms and states stay.
    pub fn narrow(&self, reading: &Arc<Reading>) -> Arc<Reading> {
        let mut reading = reading.clone();
        if self.points.is_some() {
            let Reading { points, source, .. } = Arc::make_mut(&mut reading);
            points.retain(|point| self.takes_point(&source.device, &point.name));
            points.shrink_to_fit();
        }
        reading
    }
}

pub(crate) fn matches_point(pattern: &str, device: &str, point: &str) -> bool {
    let mut splits = pattern.match_indices('/').map(|(at, _)| (&pattern[..at], &pattern[at + 1..]));
    matches(pattern, point)
        || splits.any(|(of_device, of_point)| matches(of_device, device) && matches(of_point, point))
}

pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    between.and_then(|name| middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name) in [("pv", "pv"), ("*", ""), ("v*_l1", "voltage_l1"), ("*a*b*", "xaxbx"), ("锅*", "锅炉")]
        {
            assert!(matches(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in [("pv", "pv2"), ("ab*ba", "aba"), ("*a*b*", "ba")] {
            assert!(!matches(pattern, name), "{pattern} {name}");
        }
        assert!(matches_point("hall/1/p*", "hall/1", "pv") && !matches_point("hall/p*", "hall/1", "pv"));
    }
}
