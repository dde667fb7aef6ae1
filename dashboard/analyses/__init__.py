"""One module for each planner's question: study and scenario in, result out."""
