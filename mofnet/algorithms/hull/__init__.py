"""The convex hull of the front: its extreme points and faces."""
