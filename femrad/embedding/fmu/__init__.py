"""A case as a co-simulation unit of the Functional Mock-up Interface (FMI), version 3."""
