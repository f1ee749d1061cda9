"""What the CAD says: its parts with their names, shapes and volumes, and where they meet or overlap."""
