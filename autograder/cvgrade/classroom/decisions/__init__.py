"""What staff decide, as the sheets and the policy that they type."""
