//! `zen-caseload MODEL.json CASES.csv THREADS` prints each case with its strategy and its routing.

use std::error::Error;
use std::sync::Arc;

use csv::StringRecord;
use serde_json::Value;
use zen_engine::Decision;
use zen_engine::model::GraphContent;

const ROWS_AT_ONCE: usize = 20_000;
const RESULTS: [&str; 2] = ["strategy", "routing"];

fn decide(model: &Arc<GraphContent>, headers: &StringRecord, rows: &mut [StringRecord]) {
    let decision = Decision::from(model.clone());
    let runtime = tokio::runtime::Builder::new_current_thread().build().expect("a runtime");
    runtime.block_on(async {
        for row in rows {
            let typed = |cell: &str| cell.parse().map_or_else(|_| Value::from(cell), Value::Number);
            let input: Value = headers.iter().zip(row.iter().map(typed)).collect();
            let result = decision.evaluate(input.into()).await.expect("a decision").result;
            for name in RESULTS {
                row.push_field(result.dot(name).expect("a result").as_str().expect("a name"));
            }
        }
    });
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, model, cases, threads] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a model, a file of cases and a number of threads".into());
    };
    let mut model: GraphContent = serde_json::from_str(&std::fs::read_to_string(model)?)?;
    model.compile();
    let (model, threads) = (Arc::new(model), threads.parse::<usize>()?);

    let (mut reader, mut writer) =
        (csv::Reader::from_path(cases)?, csv::Writer::from_writer(std::io::stdout()));
    let headers = reader.headers()?.clone();
    writer.write_record(headers.iter().chain(RESULTS))?;
    loop {
        let mut rows = reader.records().take(ROWS_AT_ONCE).collect::<Result<Vec<_>, _>>()?;
        if rows.is_empty() {
            return Ok(writer.flush()?);
        }
        std::thread::scope(|scope| {
            for share in rows.chunks_mut(ROWS_AT_ONCE.div_ceil(threads)) {
                scope.spawn(|| decide(&model, &headers, share));
            }
        });
        rows.iter().try_for_each(|row| writer.write_record(row))?;
    }
}
