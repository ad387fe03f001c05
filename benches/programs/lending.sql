-- lending.bac as one query, in binary floating point, and with no checks on the input.
COPY (
  WITH tallied AS (
    SELECT *,
      CASE WHEN age >= 50 THEN 48 WHEN age >= 36 THEN 43 WHEN age >= 26 THEN 40 WHEN age >= 22 THEN 35 WHEN age >= 18 THEN 32 ELSE 0 END
        + CASE status WHEN 'single' THEN 25 ELSE 45 END
        + CASE occupation WHEN 'unemployed' THEN 15 WHEN 'student' THEN 18 WHEN 'self-employed' THEN 36 ELSE 45 END AS tally,
      pay - outgoings - debts AS surplus,
      principal * interest / 12 / (1 - pow(1 + interest / 12, -months)) + CASE loan WHEN 'special' THEN 25 ELSE 20 END AS repayment
    FROM read_csv('applicants.csv', types = {'customer': 'VARCHAR', 'bankrupt': 'VARCHAR'})
  ), graded AS (
    SELECT *,
      CASE WHEN customer = 'yes'
        THEN CASE WHEN tally < 80 THEN 'declined' WHEN tally < 90 THEN 'poor' WHEN tally <= 110 THEN 'fair' ELSE 'good' END
        ELSE CASE WHEN tally < 100 THEN 'poor' WHEN tally < 120 THEN 'fair' WHEN tally <= 130 THEN 'good' ELSE 'excellent' END
      END AS own,
      CASE
        WHEN customer = 'yes' AND tally <= 100 THEN CASE WHEN rating < 580 THEN 'poor' WHEN rating <= 600 THEN 'fair' ELSE 'good' END
        WHEN customer = 'yes' THEN CASE WHEN rating < 590 THEN 'poor' WHEN rating <= 615 THEN 'fair' ELSE 'good' END
        WHEN tally < 120 THEN CASE WHEN rating < 590 THEN 'poor' WHEN rating <= 610 THEN 'fair' ELSE 'good' END
        WHEN tally <= 130 THEN CASE WHEN rating < 600 THEN 'poor' WHEN rating <= 625 THEN 'fair' ELSE 'good' END
        ELSE 'excellent'
      END AS final
    FROM tallied
  )
  SELECT * EXCLUDE (tally, surplus, repayment, own, final),
    CASE
      WHEN age < 18 OR own = 'declined' OR surplus * CASE own WHEN 'poor' THEN 0.6 WHEN 'fair' THEN 0.7 ELSE 0.8 END <= repayment THEN 'decline'
      WHEN own = 'excellent' THEN 'through'
      ELSE 'bureau'
    END AS strategy,
    CASE
      WHEN bankrupt = 'yes' OR surplus * CASE final WHEN 'poor' THEN 0.6 WHEN 'fair' THEN 0.7 ELSE 0.8 END <= repayment THEN 'decline'
      WHEN final = 'poor' OR rating < 580 THEN 'refer'
      ELSE 'accept'
    END AS routing
  FROM graded
) TO 'duckdb.csv';
