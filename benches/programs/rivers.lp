sea(s0; s1; s2; s3; s4; s5; s6; s7; s8; s9).
drains(R, S) :- flows(R, S), sea(S).
drains(R, S) :- flows(R, I), drains(I, S).
answer(N) :- N = #count { R, S : drains(R, S) }.
#show answer/1.
