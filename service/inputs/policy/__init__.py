"""The billing policy, and the record that holds it and the operator's tariff entries."""
