//! Sorted tables of numbers, from which splines, colour maps and arrays are built.

use std::sync::Arc;

use super::{Routine, Scalar};

/// Rows of numbers, each valid from its key up to the next key. The first row also covers
/// everything below.
#[derive(Clone, Debug)]
pub struct Table {
    /// Maps a number to the index of its row.
    keys: Arc<Keys>,
    /// Map a row's index to four of its numbers each.
    columns: Vec<Arc<Columns>>,
    width: usize,
}

impl Table {
    /// A table from at least one row, all equally wide, with keys that never decrease.
    pub fn new<Row: AsRef<[f64]>>(rows: &[(f64, Row)]) -> Self {
        let width = rows[0].1.as_ref().len();
        let four = |row: &Row, first: usize| {
            [0, 1, 2, 3].map(|i| row.as_ref().get(first + i).copied().unwrap_or(0.0))
        };
        let columns =
            |first| Arc::new(Columns(rows.iter().map(|(_, row)| four(row, first)).collect()));
        Self {
            keys: Arc::new(Keys(rows.iter().map(|&(key, _)| key).collect())),
            columns: (0..width).step_by(4).map(columns).collect(),
            width,
        }
    }

    /// The last row whose key is at most `key`. To interpolate, store the key and a polynomial in
    /// each row.
    pub fn row<'g>(&self, key: Scalar<'g>) -> Vec<Scalar<'g>> {
        let graph = key.graph();
        let [index, ..] = graph.call(self.keys.clone(), &[key]);
        self.columns
            .iter()
            .flat_map(|columns| graph.call(columns.clone(), &[index]))
            .take(self.width)
            .collect()
    }
}

#[derive(Debug)]
struct Keys(Vec<f64>);

impl Routine for Keys {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        [self.0[1..].partition_point(|&key| key <= arguments[0]) as f64, 0.0, 0.0, 0.0]
    }

    fn shader_name(&self) -> &'static str {
        "table_index"
    }

    fn is_small(&self) -> bool {
        true
    }

    /// Each word holds a key and the number of keys.
    fn data(&self) -> Vec<[u32; 4]> {
        self.0.iter().map(|&key| [(key as f32).to_bits(), self.0.len() as u32, 0, 0]).collect()
    }
}

#[derive(Debug)]
struct Columns(Vec<[f64; 4]>);

impl Routine for Columns {
    fn evaluate(&self, arguments: &[f64]) -> [f64; 4] {
        self.0[(arguments[0].round() as usize).min(self.0.len() - 1)]
    }

    fn shader_name(&self) -> &'static str {
        "table_columns"
    }

    fn is_small(&self) -> bool {
        true
    }

    fn data(&self) -> Vec<[u32; 4]> {
        self.0.iter().map(|row| row.map(|value| (value as f32).to_bits())).collect()
    }
}
