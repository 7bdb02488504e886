"""The search between the supported points of two objectives."""
