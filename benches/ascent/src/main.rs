use std::collections::HashMap;

ascent::ascent! {
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, y) <-- edge(x, y);
    path(x, z) <-- path(x, y), edge(y, z);
}

fn main() -> std::io::Result<()> {
    let text = std::fs::read_to_string(std::env::args().nth(1).unwrap_or_default())?;
    let mut ids = HashMap::new();
    let mut id = |name| {
        let next = ids.len() as u32;
        *ids.entry(name).or_insert(next)
    };
    let edge =
        text.lines().filter_map(|line| line.split_once(',')).map(|(from, to)| (id(from), id(to))).collect();
    let mut program = AscentProgram { edge, ..AscentProgram::default() };
    program.run();
    println!("{}", program.path.len());
    Ok(())
}
