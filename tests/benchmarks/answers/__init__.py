"""Problems whose answers are known, for the verification page and for the error bars."""
