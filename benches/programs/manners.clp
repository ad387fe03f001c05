(deftemplate guest (slot name) (slot sex) (slot hobby))
(deftemplate last-seat (slot seat))
(deftemplate seating (slot seat) (slot guest) (slot id) (slot parent) (slot done))
(deftemplate context (slot state))
(deftemplate path (slot id) (slot name) (slot seat))
(deftemplate chosen (slot id) (slot name) (slot hobby))
(deftemplate count (slot c))

(defrule first-seat ?x <- (context (state start)) (guest (name ?n)) ?k <- (count (c ?c)) =>
  (assert (seating (seat 1) (guest ?n) (id ?c) (parent 0) (done yes)) (path (id ?c) (name ?n) (seat 1)))
  (modify ?k (c (+ ?c 1)))
  (modify ?x (state assign)))

(defrule find-seating
  ?x <- (context (state assign)) (seating (seat ?seat) (guest ?n1) (id ?id) (done yes))
  (guest (name ?n1) (sex ?s) (hobby ?h)) (guest (name ?n2) (sex ~?s) (hobby ?h)) ?k <- (count (c ?c))
  (not (path (id ?id) (name ?n2))) (not (chosen (id ?id) (name ?n2) (hobby ?h))) =>
  (assert (seating (seat (+ ?seat 1)) (guest ?n2) (id ?c) (parent ?id) (done no))
    (path (id ?c) (name ?n2) (seat (+ ?seat 1))) (chosen (id ?id) (name ?n2) (hobby ?h)))
  (modify ?k (c (+ ?c 1)))
  (modify ?x (state copy)))

(defrule copy-path (declare (salience 1))
  (context (state copy)) (seating (id ?id) (parent ?parent) (done no)) (path (id ?parent) (name ?n) (seat ?s))
  (not (path (id ?id) (name ?n))) =>
  (assert (path (id ?id) (name ?n) (seat ?s))))

(defrule path-done ?x <- (context (state copy)) ?s <- (seating (done no)) => (modify ?s (done yes)) (modify ?x (state check)))
(defrule all-seated (declare (salience 1))
  ?x <- (context (state check)) (last-seat (seat ?s)) (seating (seat ?s)) => (modify ?x (state print)))
(defrule go-on ?x <- (context (state check)) => (modify ?x (state assign)))

(defrule print-seat (declare (salience 1))
  (context (state print)) (last-seat (seat ?last)) (seating (id ?id) (seat ?last)) ?p <- (path (id ?id) (name ?n) (seat ?s)) =>
  (retract ?p) (printout t ?n " at " ?s crlf))
(defrule finish (context (state print)) (last-seat (seat ?last)) => (printout t "seated " ?last crlf) (halt))

(reset)
(load-facts guests.fct)
(run)
(exit)
