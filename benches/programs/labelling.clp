(deftemplate link (slot line) (slot from) (slot to))
(deftemplate side (slot option) (slot junction) (slot line) (slot label))
(deftemplate option (slot name))
(deftemplate struck (slot name))
(defglobal ?*struck* = 0)

(defrule strike
  ?option <- (option (name ?o)) (side (option ?o) (junction ?j) (line ?l) (label ?v)) (link (line ?l) (from ?j) (to ?k))
  (not (side (junction ?k) (line ?l) (label ?v))) =>
  (retract ?option) (assert (struck (name ?o))) (bind ?*struck* (+ ?*struck* 1)))
(defrule forget-side (struck (name ?o)) ?side <- (side (option ?o)) => (retract ?side))

(reset)
(load-facts drawing.fct)
(run)
(printout t ?*struck* crlf)
(exit)
