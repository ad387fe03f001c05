% The data is a tree, so plain resolution ends, and it is quicker here than tabling.
sea(Sea) :- memberchk(Sea, [s0, s1, s2, s3, s4, s5, s6, s7, s8, s9]).
drains(River, Sea) :- flows(River, Into), ( sea(Into) -> Sea = Into ; drains(Into, Sea) ).

answer(all) :- !,
    forall(csv_read_file_row('flows.nemo.csv', Row, [functor(flows), convert(false)]), assertz(Row)),
    aggregate_all(count, drains(_, _), Count), print(Count), nl.
answer(River) :- load_files('flows.qlf', []), drains(River, Sea), print(Sea), nl.

main :- current_prolog_flag(argv, [What]), answer(What).
