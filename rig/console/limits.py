"""How much the browsers may ask. No limit applies to `POST /api/abort`."""

MOST_BROWSERS = 20
MOST_MESSAGES_A_SECOND = 60  # from one browser, which sends 15 by itself
LONGEST_MESSAGE_BYTES = 8192
LARGEST_UPLOAD_BYTES = 200_000_000
UPLOADS_KEPT = 8
MOST_WAITING_JOBS = 32
LONGEST_JOB_S = 600.0
MOST_OVERLAID = 6
MOST_RUNS_LISTED = 200
