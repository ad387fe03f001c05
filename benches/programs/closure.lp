path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
answer(N) :- N = #count { X, Y : path(X, Y) }.
#show answer/1.
